"""How the daemon runs each model that it has."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Model(NamedTuple):
    name: str
    """As the log calls it."""
    package: str
    """It holds the modules `child` and `probe`."""
    seconds_for: Callable[[Any], float]
    """How long a question may take before the child counts as hung."""
    is_urgent: Callable[[Any], bool] = lambda question: False
    idle_s: float | None = None
    """The child is started when it is needed, and ends after this long unused. With None it always runs."""


# A child gets only the time that the daemon leaves, so each limit is many times what a Pi 3 should need.
POSE = Model("second look", "camd.pose", seconds_for=lambda question: 8.0 * question.most_looks)
CLASSIFIER = Model(
    "classifier",
    "camd.classifier",
    seconds_for=lambda question: 90.0,
    is_urgent=lambda question: question.is_urgent,
    idle_s=180.0,
)
