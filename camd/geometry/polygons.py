"""Distances to the shapes that users draw."""

import math

from camd.kernels import routine
from camd.kernels.types import Floats2


@routine
def along_and_distance(points: Floats2, first: int, second: int, x: float, y: float) -> tuple[float, float]:
    """How far along an edge a point lies (0 to 1 is beside it), and its distance from that edge."""
    run, rise = points[second, 0] - points[first, 0], points[second, 1] - points[first, 1]
    dx, dy = x - points[first, 0], y - points[first, 1]
    along = (dx * run + dy * rise) / max(run * run + rise * rise, 1e-9)
    nearest = min(max(along, 0.0), 1.0)
    return along, math.hypot(dx - nearest * run, dy - nearest * rise)


@routine
def is_inside(points: Floats2, x: float, y: float) -> bool:
    inside = False
    for second in range(len(points)):
        first = second - 1 if second else len(points) - 1
        if (points[first, 1] > y) != (points[second, 1] > y):
            share = (y - points[first, 1]) / (points[second, 1] - points[first, 1])
            inside ^= x < points[first, 0] + share * (points[second, 0] - points[first, 0])
    return inside


@routine
def depth_inside(points: Floats2, x: float, y: float) -> float:
    """The distance to the polygon's outline: positive inside, negative outside."""
    nearest = 1e9
    for second in range(len(points)):
        first = second - 1 if second else len(points) - 1
        nearest = min(nearest, along_and_distance(points, first, second, x, y)[1])
    return nearest if is_inside(points, x, y) else -nearest
