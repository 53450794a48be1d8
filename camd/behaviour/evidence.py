"""The observations that an alert may cite, as bits."""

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
    "covered",
    "blinded",
    "turned",
    "second-look",
)
(
    RAPID_DROP,
    LYING,
    LOW,
    STAYED_DOWN,
    SLOW_COLLAPSE,
    ROSE,
    ACKNOWLEDGED,
    REPEAT,
    GONE,
    COVERED,
    BLINDED,
    TURNED,
    SECOND_LOOK,
) = (1 << bit for bit in range(len(EVIDENCE)))
