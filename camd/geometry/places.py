"""Places on the camera's picture, as events give them: left, top, width and height, in fractions."""

from collections.abc import Iterable, Sequence

import numpy as np

from camd.events import Box
from camd.geometry.polygons import depth_inside

Point = tuple[float, float]


def middle(box: Box) -> Point:
    return box[0] + box[2] / 2, box[1] + box[3] / 2


def length(box: Box) -> float:
    """The longer side, which is much the same for a body that stands or lies."""
    return max(box[2], box[3])


def holds(box: Box, point: Point) -> bool:
    return 0 <= point[0] - box[0] <= box[2] and 0 <= point[1] - box[1] <= box[3]


def widened(box: Box, share: float) -> Box:
    """By a share of its length on every side."""
    margin = share * length(box)
    return box[0] - margin, box[1] - margin, box[2] + 2 * margin, box[3] + 2 * margin


def share_within(box: Box, other: Box) -> float:
    """How much of `box` lies in `other`."""
    across = min(box[0] + box[2], other[0] + other[2]) - max(box[0], other[0])
    down = min(box[1] + box[3], other[1] + other[3]) - max(box[1], other[1])
    return max(across, 0) * max(down, 0) / max(box[2] * box[3], 1e-9)


def share_of_smaller(box: Box, other: Box) -> float:
    """How much of the smaller box lies in the larger."""
    return max(share_within(box, other), share_within(other, box))


def around(boxes: Iterable[Box]) -> Box:
    lefts, tops, rights, bottoms = zip(*((x, y, x + w, y + h) for x, y, w, h in boxes), strict=True)
    left, top = min(lefts), min(tops)
    return left, top, round(max(rights) - left, 4), round(max(bottoms) - top, 4)


def blended(box: Box, other: Box, share: float) -> Box:
    """`box`, moved a share of the way to `other`."""
    left, top, width, height = (round(a + share * (b - a), 4) for a, b in zip(box, other, strict=True))
    return left, top, width, height


def corners(box: Box) -> list[Point]:
    left, top, right, bottom = (min(round(it, 4), 1.0) for it in (*box[:2], box[0] + box[2], box[1] + box[3]))
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def in_outline(points: Sequence[Point], point: Point) -> bool:
    return bool(depth_inside(np.array(points, float), *point) > 0)
