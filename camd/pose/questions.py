"""What the pose model is asked, and what it answers. Lengths are analysis pixels."""

from typing import NamedTuple, Protocol

import numpy as np

Point = tuple[float, float]
# A skeleton's points are the nose, then the left and the right shoulder, elbow, wrist, hip, knee and ankle.
BONES = ((1, 2), (1, 3), (3, 5), (2, 4), (4, 6), (1, 7), (2, 8), (7, 8), (7, 9), (9, 11), (8, 10), (10, 12))
CLOSER_LOOKS = 3
JOSTLES = ((1.25, 0.35), (0.85, -0.35), (1.25, -0.35), (0.85, 0.35))
"""Times a window's side, and radians added to its turn."""


class Window(NamedTuple):
    """A square of the picture. The model needs the body upright and in the middle of it."""

    x: float
    y: float
    side: float
    turn: float
    """Where the head is expected, in radians clockwise from up."""


class Question(NamedTuple):
    windows: list[Window]
    """Each takes one look: one run of the model."""
    closely: bool = True
    """Whether to follow the best of them with closer looks, every other one mirrored."""
    jostled: bool = False
    """Whether to test a steady skeleton again, in windows that are scaled and turned on purpose."""

    @property
    def most_looks(self) -> int:
        return len(self.windows) + CLOSER_LOOKS * self.closely + len(JOSTLES) * self.jostled


class Answer(NamedTuple):
    looks: int
    skeleton: list[Point]
    window: Window
    """Where a further look should go."""
    promise: float
    """From 0 to 1: presence times the sharpness of the joints."""
    presence: float
    """The model's own log-odds that someone is there. It is often wrong."""
    disagreement: float
    """How far the joints moved between a look and its mirror image, in windows. With no such pair, 1."""
    fill: float
    """The share of the window that the model takes for the body."""
    drift: float = 1.0
    """How far the joints moved when the window was jostled, in windows. If it was not, 1."""


class PoseClient(Protocol):
    """Answers one question at a time, at once or later. No method may wait for long."""

    @property
    def is_ready(self) -> bool:
        """False from a question until its answer is taken or lost, and while there is no model."""

    def ask(self, picture: np.ndarray, question: Question) -> None:
        """`picture` is Y, U and V planes of one size, and is overwritten after the call."""

    def answer(self) -> Answer | None: ...
