"""The last line of each measure."""


def at_least(what: str, figure: float, target: float, unit: str = "times") -> None:
    _print(what, figure, f"at least {target:g}", unit, figure >= target)


def at_most(what: str, figure: float, target: float, unit: str = "times") -> None:
    _print(what, figure, f"at most {target:g}", unit, figure <= target)


def _print(what: str, figure: float, target: str, unit: str, met: bool) -> None:
    print(f"  => {what}: {figure:.2f} {unit} (target: {target}) {'met' if met else 'MISSED'}")
