"""Whether points outline a usable polygon."""

from collections.abc import Sequence
from itertools import combinations

from camd.config.section import Point

MIN_POLYGON_AREA = 1e-6  # of the picture: about one pixel at 720p


def polygon_fault(points: Sequence[Point]) -> str | None:
    """What is wrong and how to mend it, or None. Repeating the first point to close the outline is fine."""
    if len(set(points)) < 3:
        return f"a polygon needs 3 or more different points, not {len(set(points))}. Add its other corners."
    corners = [(number, point) for number, point in enumerate(points, 1) if point != points[number - 2]]
    edges = list(zip(corners, corners[1:] + corners[:1], strict=True))
    for ((i, a), (j, b)), ((k, c), (m, d)) in combinations(edges, 2):
        if _straddles(a, b, c, d) and _straddles(c, d, a, b):
            return (
                f"the edge from point {i} to {j} crosses the edge from point {k} to {m}. "
                "List the corners in order around the outline."
            )
    if abs(sum(_turn(points[0], a, b) for (_, a), (_, b) in edges)) / 2 < MIN_POLYGON_AREA:
        return "the points enclose no area. Move one off the line through the others."
    return None


def _turn(a: Point, b: Point, c: Point) -> float:
    """Twice the signed area of the triangle."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _straddles(a: Point, b: Point, c: Point, d: Point) -> bool:
    """Whether c and d lie on opposite sides of the line through a and b, by more than rounding."""
    low, high = sorted((_turn(a, b, c), _turn(a, b, d)))
    return low < -1e-12 and high > 1e-12
