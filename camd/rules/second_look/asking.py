"""What the askers share."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from camd.geometry.boxes import Rect, area, overlap
from camd.pose.questions import Answer, Question, Window

UP, RIGHT, DOWN, LEFT = (quarter * math.pi / 2 for quarter in range(4))
WINDOW_SIDE = 1.15  # a window's side, in diagonals of the box


class Ask(NamedTuple):
    question: Question
    settle: Callable[[Answer], None]
    """It is never called if the answer is lost."""


def windows_on(box: Rect, turns: Sequence[float]) -> list[Window]:
    left, top, right, bottom = box
    side = WINDOW_SIDE * math.hypot(right - left, bottom - top)
    return [Window((left + right) / 2, (top + bottom) / 2, side, turn) for turn in turns]


def likeness(box: Rect, other: Rect) -> float:
    """Intersection over union."""
    shared = overlap(box, other)
    return shared / max(area(box) + area(other) - shared, 1.0)
