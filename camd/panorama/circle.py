"""Finding the image circle: the lit disc, with the dark of the lens's barrel around it."""

import math
from random import Random
from typing import NamedTuple

import numpy as np

from camd.frame import Frame

_GRID_SIDE, _TRIALS = 256, 200  # samples along each side, and random circles tried
# Chosen, not fitted.
_MIN_LIT_LUMA = 48  # a tenth of the picture must be brighter than this for its rim to be told from shadow
_MIN_RIM_CONTRAST = 14  # grey levels
_MIN_LIT_RUN = 6  # samples in a row, so that a border line or a clock's digits are no rim
_MAX_RIM_ERROR = 1.2 / _GRID_SIDE  # of the picture's height
_MIN_RIM_POINTS, _MIN_RIM_SHARE = 80, 0.35  # rim points on the circle: their number, and their share of all
_MAX_LIT_OUTSIDE = 0.25  # a share of what lies outside the circle


class Circle(NamedTuple):
    """In fractions of the upright picture's width and height."""

    x: float
    y: float
    radius_x: float
    radius_y: float

    @classmethod
    def inscribed(cls, size: tuple[int, int]) -> "Circle":
        return cls(0.5, 0.5, min(size) / size[0] / 2, min(size) / size[1] / 2)


def is_lit(frame: Frame) -> bool:
    return float(np.mean(_sampled(frame, 32) > _MIN_LIT_LUMA)) > 0.1


def find_circle(frame: Frame) -> Circle | None:
    """None when no rim shows. The circle may be cropped, off centre, or squeezed with the picture."""
    luma = _sampled(frame, _GRID_SIDE)
    corner = _GRID_SIDE // 24
    ends = (slice(corner), slice(-corner, None))
    black = sorted(float(luma[rows, columns].mean()) for rows in ends for columns in ends)[1]
    lit = luma > black + _MIN_RIM_CONTRAST
    rim = _rim_points(lit)
    if len(rim) < _MIN_RIM_POINTS:
        return None
    # Either the picture has its true shape, or a square sensor was squeezed into it undeclared.
    stretches = (frame.shown_size[0] / frame.shown_size[1], 1.0)
    support, circle = max((_fit_circle(rim, stretch) for stretch in stretches), key=lambda fit: fit[0])
    if support < max(_MIN_RIM_POINTS, _MIN_RIM_SHARE * len(rim)):
        return None
    steps = ((np.arange(_GRID_SIDE) + 0.5) / _GRID_SIDE).astype(np.float32)
    across, down = (steps - circle.x) / circle.radius_x, (steps[:, None] - circle.y) / circle.radius_y
    outside = across**2 + down**2 > 1
    return circle if np.count_nonzero(lit & outside) <= _MAX_LIT_OUTSIDE * np.count_nonzero(outside) else None


def _sampled(frame: Frame, count: int) -> np.ndarray:
    rows, columns = ((2 * np.arange(count) + 1) * side // (2 * count) for side in (len(frame.y), frame.width))
    return np.rot90(frame.y[rows[:, None], columns], -frame.rotation // 90)


def _rim_points(lit: np.ndarray) -> np.ndarray:
    """Where light begins, coming in from each side along every row and column, as x + yj."""
    points = []
    for turns in range(4):
        view = np.rot90(lit, turns)
        last = _GRID_SIDE - _MIN_LIT_RUN
        solid = np.logical_and.reduce([view[:, at : last + at] for at in range(_MIN_LIT_RUN)])
        starts = solid.argmax(axis=1)
        rows = np.flatnonzero(starts > 0)  # at 0 the picture crops the circle, or the row is all dark
        from_middle = (starts[rows] + 1j * (rows + 0.5)) / _GRID_SIDE - (0.5 + 0.5j)
        points.append(from_middle * 1j**turns + (0.5 + 0.5j))
    return np.concatenate(points)


def _fit_circle(rim: np.ndarray, stretch: float) -> tuple[int, Circle]:
    """The circle that most points lie on, and how many do. Dark things at the rim give points inside it."""
    points, random = rim.real * stretch + 1j * rim.imag, Random(0)
    best = np.zeros(len(points), bool)
    for _ in range(_TRIALS):
        centre, radius = _least_squares(points[random.sample(range(len(points)), 3)])
        near = np.abs(np.abs(points - centre) - radius) < _MAX_RIM_ERROR
        if _is_plausible(centre, radius, stretch) and near.sum() > best.sum():
            best = near
    if not best.any():
        return 0, Circle(0.5, 0.5, 0.5, 0.5)
    centre, radius = _least_squares(points[best])
    return int(best.sum()), Circle(centre.real / stretch, centre.imag, radius / stretch, radius)


def _is_plausible(centre: complex, radius: float, stretch: float) -> bool:
    central = abs(centre.real / stretch - 0.5) < 0.3 and abs(centre.imag - 0.5) < 0.3
    return central and 0.2 * min(stretch, 1) < radius < 0.55 * math.hypot(stretch, 1)


def _least_squares(points: np.ndarray) -> tuple[complex, float]:
    mean = complex(points.mean())
    offsets = points - mean
    squares = np.abs(offsets) ** 2
    spread, skew, pull = float(squares.sum()), complex((offsets**2).sum()), complex((offsets * squares).sum())
    centre = (spread * pull - skew * pull.conjugate()) / max(spread**2 - abs(skew) ** 2, 1e-18)
    return mean + centre, math.sqrt(abs(centre) ** 2 + spread / len(points))
