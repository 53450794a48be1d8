"""What an answer says: how far its skeleton can be believed, and whether it lies."""

import math

import numpy as np

from camd.geometry.boxes import Rect, area, clamp, grown, overlap
from camd.pose.questions import BONES, Answer, Point
from camd.rules.second_look.asking import likeness

# In log-odds. `python -m benchmarks.fit_look` fits them.
ON_A_BODY = {"bias": -7.6, "disagreement": -2.3, "presence": 0.2}
UNAIDED = {"bias": -9.6, "drift": -7.8, "low": 6.7, "size": 5.3}
# Chosen.
JOINT_MARGIN = 0.08  # round the joints, in lengths of the skeleton
MIN_LYING_ANGLE = 60.0  # degrees from upright: someone slumped in a chair leans less
MIN_FIT = 0.3
WHOLE_SIZE = 0.04  # of the square of the picture's height


def box_of(answer: Answer) -> Rect:
    xs, ys = zip(*answer.skeleton, strict=True)
    margin = JOINT_MARGIN * math.hypot(max(xs) - min(xs), max(ys) - min(ys))
    return grown((min(xs), min(ys), max(xs), max(ys)), margin, margin)


def leanings(answer: Answer) -> tuple[float, float]:
    """Of the trunk, and of the line from the legs to the shoulders."""
    shoulders, hips, legs = (_middle(answer.skeleton[part]) for part in np.s_[1:3, 7:9, 9:13])
    trunk, body = (math.atan2(shoulders[0] - x, y - shoulders[1]) for x, y in (hips, legs))
    return abs(math.degrees(trunk)), abs(math.degrees(body))


def is_lying(answer: Answer) -> bool:
    """Someone who bends has a level trunk too, but their legs are beneath them."""
    return min(leanings(answer)) > MIN_LYING_ANGLE


def is_upright(answer: Answer) -> bool:
    """Someone who lies with their feet to the camera leans little too, but seldom this little."""
    return max(leanings(answer)) < MIN_LYING_ANGLE / 2


def is_part_of_upright(lying: Answer, other: Answer) -> bool:
    """The legs of someone who sits or stands pass for a whole body, but the whole of them is steadier."""
    covers = overlap(box_of(other), box_of(lying)) > area(box_of(lying)) / 2
    return (
        covers
        and leanings(other)[0] < MIN_LYING_ANGLE / 2
        and odds_on_a_body(other) > max(odds_on_a_body(lying), 0)
    )


def on_foreground(answer: Answer, mask: np.ndarray) -> float:
    """The share of the bones' middles that are, of those in the picture."""
    middles = [_middle([answer.skeleton[a], answer.skeleton[b]]) for a, b in BONES]
    inside = [(int(y), int(x)) for x, y in middles if 0 <= x < mask.shape[1] and 0 <= y < mask.shape[0]]
    return sum(bool(mask[point]) for point in inside) / max(len(inside), 1)


def fits(answer: Answer, box: Rect, mask: np.ndarray) -> bool:
    """Whether the skeleton is that of the foreground in `box`."""
    left, top, right, bottom = box_of(answer)
    seen = max(left, 0), max(top, 0), min(right, mask.shape[1]), min(bottom, mask.shape[0])
    return math.sqrt(likeness(seen, box) * on_foreground(answer, mask)) > MIN_FIT


def signs_on_a_body(answer: Answer) -> dict[str, float]:
    disagreement = math.log(answer.disagreement + 0.01)
    return {"bias": 1.0, "disagreement": disagreement, "presence": clamp(answer.presence, -4, 8)}


def signs_unaided(answer: Answer, rows: int) -> dict[str, float]:
    """For a skeleton with no foreground to vouch for it. Floors are low in the picture."""
    return {
        "bias": 1.0,
        "drift": math.log(answer.drift),
        "low": min(_middle(answer.skeleton)[1] / rows, 0.85),
        "size": math.log(min(answer.fill * (answer.window.side / rows) ** 2, WHOLE_SIZE) + 0.002),
    }


def odds_on_a_body(answer: Answer) -> float:
    return sum(ON_A_BODY[name] * value for name, value in signs_on_a_body(answer).items())


def odds_unaided(answer: Answer, rows: int) -> float:
    return sum(UNAIDED[name] * value for name, value in signs_unaided(answer, rows).items())


def _middle(points: list[Point]) -> Point:
    return sum(x for x, _ in points) / len(points), sum(y for _, y in points) / len(points)
