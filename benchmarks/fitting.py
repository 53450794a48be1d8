"""Logistic regression over examples from several rooms, and the scores that its weights get."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from camd.tools.evaluation.rooms import MEASURES, RoomOutcome, score_rooms

RIDGE = 0.03


class Example(NamedTuple):
    room: str
    signs: np.ndarray
    is_down: bool
    worth: float


def regress(examples: Sequence[Example], fixed: np.ndarray) -> list[float]:
    """Logistic regression by Newton's method. Small rooms count for more.

    The first sign is the bias. The last ones keep the weights `fixed`, and the rest are returned.
    """
    signs, is_down = np.array([e.signs for e in examples]), np.array([e.is_down for e in examples])
    sizes, free = Counter(example.room for example in examples), signs.shape[1] - len(fixed)
    balance = np.array([sizes[example.room] ** -0.5 for example in examples])
    worth = np.array([example.worth for example in examples]) * balance / balance.mean()
    signs, given = signs[:, :free], signs[:, free:] @ fixed
    weights, ridge = np.zeros(free), RIDGE * (np.arange(free) > 0)
    for _ in range(20):
        chance = 1 / (1 + np.exp(-signs @ weights - given))
        slope = signs.T @ (worth * (chance - is_down)) + ridge * weights
        weights -= np.linalg.solve((signs.T * worth * chance * (1 - chance)) @ signs + np.diag(ridge), slope)
    return weights.round(1).tolist()


def print_scores(outcomes: Sequence[RoomOutcome]) -> None:
    print("failed:", *(f"{o.clip} ({', '.join(o.failed)})" for o in outcomes if o.failed))
    for room, score in score_rooms(outcomes).items():
        figures = {measure: getattr(score, measure) for measure in MEASURES}
        print(f"{room:18}", *(f"{name} {value:.1f}" for name, value in figures.items() if value is not None))
