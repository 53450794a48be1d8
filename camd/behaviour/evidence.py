"""The observations that a fall event may cite, as bits."""

EVIDENCE = (
    "rapid-drop",
    "lying",
    "low",
    "stayed-down",
    "slow-collapse",
    "rose",
    "acknowledged",
    "repeat",
    "gone",
)
RAPID_DROP, LYING, LOW, STAYED_DOWN, SLOW_COLLAPSE, ROSE, ACKNOWLEDGED, REPEAT, GONE = (
    1 << bit for bit in range(len(EVIDENCE))
)
