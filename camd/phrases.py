"""Small pieces of plain English that several messages share."""

from collections.abc import Sequence


def the(place: str) -> str:
    """ "kitchen" takes an article, and "Anna's room" none."""
    return "the " * place[:1].islower() + place


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def duration(seconds: float) -> str:
    """In the largest unit of which there are at least two."""
    units = (("days", 86_400), ("hours", 3600), ("minutes", 60))
    unit, size = next((it for it in units if seconds >= 2 * it[1]), ("seconds", 1))
    if unit == "hours" and (minutes := int(seconds % 3600 // 60)):
        return f"{int(seconds // 3600)} h {minutes} min"
    return f"{round(seconds / size)} {unit}"
