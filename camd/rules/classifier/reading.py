"""How a place is shown to the classifier, and what its scores say is there.

The model scores a picture against the descriptions in classifier/tables/floor.toml. Its weights are as
published. The descriptions were revised and the thresholds fitted with all the footage in view, so scores on
that footage flatter it.
"""

import math
from typing import NamedTuple

import numpy as np

from camd.classifier.questions import GRID, WHOLE, Answer, Question, Scores
from camd.geometry.boxes import Rect, clamp

# What a look found, as the words of an event's evidence.
LYING, LOW, THING, UNCLEAR = "seen-lying", "seen-low", "seen-thing", "seen-unclear"
ON_FURNITURE, UPRIGHT, PET, SCREEN = "seen-on-furniture", "seen-upright", "seen-pet", "seen-screen"
TOO_DARK, NO_ANSWER = "too-dark", "no-answer"
_HARMLESS_GROUPS = {
    "furniture": ON_FURNITURE,
    "upright": UPRIGHT,
    "thing": THING,
    "pet": PET,
    "screen": SCREEN,
}

MAX_PLAIN_ODDS = -0.5
"""Fitted. With higher log-odds that someone lies on the floor, nothing else is plain."""
# Chosen.
MAX_PET_ODDS = -2.0  # likewise for a pet, which someone curled up in dark clothes can pass for
WINDOW_SIDE = 1.5  # in lengths of the place, so that what is under it shows
MIN_WINDOW_SIDE = 0.4  # of the picture's shorter side
MIN_READABLE_LUMA = 32  # of the brightest part


class Sight(NamedTuple):
    word: str
    lying_odds: float = 0.0

    def agrees_with(self, other: "Sight") -> bool:
        return self.word == other.word or {self.word, other.word} <= set(_HARMLESS_GROUPS.values())


def window_on(place: Rect, shape: tuple[int, ...]) -> Rect:
    """A square round the place, moved and cut to lie within the picture."""
    (left, top, right, bottom), (rows, columns) = place, shape[-2:]
    side = max(WINDOW_SIDE * max(right - left, bottom - top), MIN_WINDOW_SIDE * min(rows, columns))
    width, height = min(side, columns), min(side, rows)
    x, y = (
        clamp((left + right - width) / 2, 0, columns - width),
        clamp((top + bottom - height) / 2, 0, rows - height),
    )
    return x, y, min(x + width, columns), min(y + height, rows)


def question_about(place: Rect, shape: tuple[int, ...], is_urgent: bool = False) -> Question:
    """It scores the window, which shows the setting, and the place alone, which leaves out bystanders."""
    window = window_on(place, shape)
    (left, right), (top, bottom) = (_patches(place[axis::2], window[axis::2]) for axis in (0, 1))
    return Question(window, (WHOLE, (left, top, right, bottom)), is_urgent=is_urgent)


def read(answer: Answer) -> Sight:
    """For an answer to `question_about`."""
    lying = _mean_odds(answer, "lying")
    if lying > 0:
        return Sight(LYING, lying)
    if lying > MAX_PLAIN_ODDS or _mean_odds(answer, "lying", "unreadable") > 0:
        return Sight(UNCLEAR, lying)
    if _mean_odds(answer, "lying", "low") > 0:
        return Sight(LOW, lying)
    word = _HARMLESS_GROUPS[max(_HARMLESS_GROUPS, key=lambda it: _mean_odds(answer, it))]
    return Sight(UNCLEAR if word == PET and lying > MAX_PET_ODDS else word, lying)


def odds(scores: Scores, *groups: str) -> float:
    """The log-odds of these groups against all others."""
    inside = sum(math.exp(score) for group, score in scores.items() if group in groups)
    outside = sum(math.exp(score) for group, score in scores.items() if group not in groups)
    return math.log(inside / outside)


def is_readable(luma: np.ndarray) -> bool:
    return bool(luma.max() >= MIN_READABLE_LUMA)


def _mean_odds(answer: Answer, *groups: str) -> float:
    return sum(odds(scores, *groups) for scores in answer.scores) / len(answer.scores)


def _patches(span: tuple[float, ...], window: tuple[float, ...]) -> tuple[int, int]:
    """The first patch that the span touches, and the one after its last."""
    start, end = (GRID * (it - window[0]) / (window[1] - window[0]) for it in span)
    first = int(clamp(start, 0, GRID - 1))
    return first, math.ceil(clamp(end, first + 1, GRID))
