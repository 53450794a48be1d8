"""What the classifier is asked, and what it answers."""

from typing import NamedTuple, Protocol

import numpy as np

ANSWER_S = 10.0
"""The longest that a fall waits for an answer. The model's process may have to start first."""
GRID = 14
"""The model sees this many patches across and down."""
Region = tuple[int, int, int, int]
"""Left, top, right and bottom, in patches."""
WHOLE: Region = (0, 0, GRID, GRID)
Scores = dict[str, float]
"""For each group of descriptions, the log of the probability that one of them is the best. They sum to 1."""


class Question(NamedTuple):
    """Each takes one look: one run of the model."""

    edges: tuple[float, float, float, float]
    """Left, top, right and bottom in the picture's pixels, and within it. This is stretched to a square."""
    regions: tuple[Region, ...] = (WHOLE,)
    """The parts of that square to score."""
    table: str = "floor"
    """The descriptions to score them by: a name in tables/."""
    is_urgent: bool = False
    """A fall waits for the answer."""


class Answer(NamedTuple):
    scores: list[Scores]
    """For each region."""


class ClassifierClient(Protocol):
    """Answers one question at a time, at once or later. No method may wait for long."""

    @property
    def is_ready(self) -> bool:
        """False from a question until its answer is taken or lost, and while the model does not work."""

    @property
    def has_failed(self) -> bool:
        """The model does not work, so no answer is worth waiting for."""

    def wake(self) -> None:
        """A question may come soon, so the model should be made ready."""

    def ask(self, picture: np.ndarray, question: Question) -> None:
        """`picture` is Y, U and V planes of one size, and is overwritten after the call."""

    def answer(self) -> Answer | None: ...
