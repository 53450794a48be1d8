"""Where the beds and sofas are, from one look at the whole picture. Imported only with the classifier on.

Each patch of the picture is scored alone. A bed is the rectangle whose patches add up to the most.
"""

import math
from itertools import combinations

import numpy as np

from camd.classifier.questions import GRID, Answer, Question, Region
from camd.events import Box

# Chosen by looking at the boxes in real rooms.
PATCH_COST = 0.35  # a patch adds to a rectangle if a bed or sofa is likelier than floor by more than this
MIN_TOTAL = 5.0  # stray patches on floors and walls add up to less
FRONT_SHARE = 1 / 3  # of the height is left out at the bottom, where someone on the floor in front shows

_PATCHES = tuple((x, y, x + 1, y + 1) for y in range(GRID) for x in range(GRID))


def question_about(picture: np.ndarray) -> Question:
    return Question((0, 0, picture.shape[2], picture.shape[1]), _PATCHES, "furniture")


def beds_and_sofas(answer: Answer) -> list[Box]:
    """The plainest first."""
    odds = [math.exp(patch["resting"]) - math.exp(patch["floor"]) for patch in answer.scores]
    gains, boxes = np.reshape(odds, (GRID, GRID)) - PATCH_COST, []
    while region := _best_rectangle(gains):
        left, top, right, bottom = region
        # With its rim, so that what is left of the same bed is not found again.
        gains[max(top - 1, 0) : bottom + 1, max(left - 1, 0) : right + 1] = -np.inf
        # Only to the middles of the outer patches, which may be half floor.
        box = left + 0.5, top + 0.5, right - left - 1, (bottom - top - 1) * (1 - FRONT_SHARE)
        x, y, width, height = (round(it / GRID, 4) for it in box)
        boxes.append((x, y, width, height))
    return boxes


def _best_rectangle(gains: np.ndarray) -> Region | None:
    """At least two patches each way."""
    best, most = None, MIN_TOTAL
    for first, last in combinations(range(GRID), 2):
        left, total = 0, 0.0
        for column, gain in enumerate(gains[first : last + 1].sum(axis=0).tolist()):
            left, total = (left, total + gain) if total > 0 else (column, gain)
            if total > most and column > left:
                best, most = (left, first, column + 1, last + 1), total
    return best
