"""The observations that a kernel may cite for an alert, as bits. Events list them in this order."""

_OF_FALLS = ("rapid-drop", "lying", "low", "stayed-down", "slow-collapse", "second-look")
_OF_THE_VIEW = (
    "covered",
    "blinded",
    "turned",
    "web",
    "haze",
    "grain",
    "glare",
    "dark",
    "new-view",
    "unsteady",
)
_WORDS = _OF_FALLS + _OF_THE_VIEW
_BITS = [1 << bit for bit in range(len(_WORDS))]
RAPID_DROP, LYING, LOW, STAYED_DOWN, SLOW_COLLAPSE, SECOND_LOOK = _BITS[: len(_OF_FALLS)]
COVERED, BLINDED, TURNED, WEB, HAZE, GRAIN, GLARE, DARK, NEW_VIEW, UNSTEADY = _BITS[len(_OF_FALLS) :]


def evidence_words(bits: int) -> tuple[str, ...]:
    return tuple(word for word, bit in zip(_WORDS, _BITS, strict=True) if bits & bit)
