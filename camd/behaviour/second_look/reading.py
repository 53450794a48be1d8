"""What an answer says: how far its skeleton can be believed, and whether it lies."""

from __future__ import annotations

import math

import numpy as np

from camd.behaviour.second_look.asking import likeness
from camd.geometry.boxes import Rect, clamp, grown
from camd.pose.questions import BONES, Answer, Point

# In log-odds. `python -m benchmarks.fit_look` fits them.
ON_A_BODY = {"bias": -12.0, "disagreement": -1.5, "presence": 0.3, "fit": 8.0}
UNAIDED = {"bias": -22.0, "disagreement": -3.0, "presence": 0.3, "fill": 25.0, "low": 10.0}
FLESH = 0.08  # round the joints, in lengths of the skeleton
LEANING_TRUNK, LEANING_BODY = 45.0, 55.0  # degrees from upright


def box_of(answer: Answer) -> Rect:
    xs, ys = zip(*answer.skeleton, strict=True)
    flesh = FLESH * math.hypot(max(xs) - min(xs), max(ys) - min(ys))
    return grown((min(xs), min(ys), max(xs), max(ys)), flesh, flesh)


def leanings(answer: Answer) -> tuple[float, float]:
    """Of the trunk, and of the line from the legs to the shoulders."""
    shoulders, hips, legs = (_middle(answer.skeleton[part]) for part in np.s_[1:3, 7:9, 9:13])
    trunk, body = (math.atan2(shoulders[0] - x, y - shoulders[1]) for x, y in (hips, legs))
    return abs(math.degrees(trunk)), abs(math.degrees(body))


def is_lying(answer: Answer) -> bool:
    """Someone who bends has a level trunk too, but their legs are beneath them."""
    trunk, body = leanings(answer)
    return trunk > LEANING_TRUNK and body > LEANING_BODY


def on_foreground(answer: Answer, mask: np.ndarray) -> float:
    """The share of the bones' middles that are, of those in the picture."""
    middles = [_middle([answer.skeleton[a], answer.skeleton[b]]) for a, b in BONES]
    inside = [(int(y), int(x)) for x, y in middles if 0 <= x < mask.shape[1] and 0 <= y < mask.shape[0]]
    return sum(bool(mask[point]) for point in inside) / max(len(inside), 1)


def signs_on(answer: Answer, box: Rect, mask: np.ndarray) -> dict[str, float]:
    """For a skeleton that should be the foreground in `box`."""
    left, top, right, bottom = box_of(answer)
    seen = max(left, 0), max(top, 0), min(right, mask.shape[1]), min(bottom, mask.shape[0])
    return _own_signs(answer) | {"fit": math.sqrt(likeness(seen, box) * on_foreground(answer, mask))}


def signs_unaided(answer: Answer, rows: int) -> dict[str, float]:
    """For a skeleton with no foreground to vouch for it. Floors are low in the picture."""
    return _own_signs(answer) | {
        "fill": min(answer.fill, 0.2),
        "low": min(_middle(answer.skeleton)[1] / rows, 0.85),
    }


def odds(signs: dict[str, float], weights: dict[str, float]) -> float:
    return sum(weights[name] * value for name, value in signs.items())


def _own_signs(answer: Answer) -> dict[str, float]:
    return {
        "bias": 1.0,
        "disagreement": math.log(answer.disagreement + 0.01),
        "presence": clamp(answer.presence, -4, 8),
    }


def _middle(points: list[Point]) -> Point:
    return sum(x for x, _ in points) / len(points), sum(y for _, y in points) / len(points)
