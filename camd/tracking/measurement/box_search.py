"""Placing a box of known size where it best explains the pixels."""

import math

from camd.geometry.boxes import Rect, centred, grown
from camd.kernels import Row, routine
from camd.kernels.types import Ints1
from camd.tracking.measurement.grid import Grid, count_in
from camd.tracking.state.person_size import growth_by
from camd.tracking.state.tracks import expected_area

# Chosen, not fitted.
STILL_WIDTH, STRIDE_WIDTH = 0.3, 0.04  # heights: the second is added when walking
WALKER_WIDTH, MAX_PERSON_WIDTH = 0.38, 0.6  # heights, with arms and stride
MASK_BLUR_PIXELS = 3.2  # the mask adds this to any outline's width
MIN_SEPARABLE_PIXELS = 24.0  # smaller people cannot be told from their neighbours
FULL_STRIDE_SPEED = 0.4  # heights per second across the picture
HEAD_BAND = 0.15  # of the box's height
OVERHANG_COST = 8.0  # per height that the feet are below all foreground
DISTANCE_COST = 2.0  # per height squared from the prediction
VERTICAL_WEIGHT = 2.0  # a squared distance up or down the picture counts this many times

Weights = tuple[float, float, float, float]
"""For the box's own pixels, its core's foreground, its core's own pixels, and against its height."""
SUPPORT_WEIGHTS = (1.0, 0.8, 0.3, 0.75)


@routine
def breadth(track: Row) -> float:
    """A walker's width over their height. The stride shows only when they cross the view."""
    stride = STRIDE_WIDTH * min(abs(track.vx) / (FULL_STRIDE_SPEED * track.standing), 1.0)
    return STILL_WIDTH + MASK_BLUR_PIXELS / max(track.standing, MIN_SEPARABLE_PIXELS) + stride


@routine
def width_of(height: float) -> float:
    """Of someone who stands still."""
    return STILL_WIDTH * height + MASK_BLUR_PIXELS


@routine
def core(box: Rect) -> Rect:
    """The column through the head, trunk and legs, which a standing person fills."""
    return grown(box, -0.25 * (box[2] - box[0]), 0.0)


@routine
def place(track: Row, line: Row, grid: Grid, sums: Ints1) -> Rect:
    """The best box, by hill climbing from the prediction with ever smaller steps."""
    x, y = 1.0 * track.x, 1.0 * track.y
    best = _fitness(track, line, grid, sums, x, y)
    stride = 0.12 * track.standing
    for _ in range(12):
        from_x, from_y = x, y
        for across in (-stride, 0.0, stride):
            for down in (-stride, 0.0, stride):
                if across == down == 0:
                    continue
                fitness = _fitness(track, line, grid, sums, from_x + across, from_y + down)
                if fitness > best:
                    best, x, y = fitness, from_x + across, from_y + down
        if x == from_x and y == from_y:
            stride /= 2
            if stride < 0.4 * grid[2]:
                break
    return box_at(track, line, x, y)


@routine
def box_at(track: Row, line: Row, x: float, y: float) -> Rect:
    """The track's box with its centre here. Its size is frozen, but for perspective."""
    if not track.upright:
        return centred(x, y, track.width, track.height)
    height = track.standing * growth_by(line, track.y + track.standing / 2, y - track.y)
    return centred(x, y, breadth(track) * height, height)


@routine
def _fitness(track: Row, line: Row, grid: Grid, sums: Ints1, x: float, y: float) -> float:
    shift = ((x - track.x) ** 2 + VERTICAL_WEIGHT * (y - track.y) ** 2) / track.standing**2
    return support(track, grid, sums, box_at(track, line, x, y), SUPPORT_WEIGHTS, DISTANCE_COST * shift)


@routine
def support(track: Row, grid: Grid, sums: Ints1, box: Rect, weights: Weights, pull: float) -> float:
    """How well the pixels bear out this box for the track, less the `pull` back to its prediction."""
    own_weight, core_weight, own_core_weight, size_weight = weights
    own, _ = count_in(grid, sums, box)
    left, top, right, bottom = column = core(box)
    own_core, filled_core = count_in(grid, sums, column)
    band = HEAD_BAND * (bottom - top)
    # Feet blur into shadows and reflections, but a head has clear space above it.
    head = count_in(grid, sums, (left, top, right, top + band))[1]
    above = count_in(grid, sums, (left, top - band, right, top))[1]
    gained = own_weight * own + core_weight * filled_core + own_core_weight * own_core + (head - above)
    # A nearer box covers more pixels just by being larger, so its gain is scaled down and its size costs.
    size = (bottom - top) / track.standing
    # At eye level all heads are on one line, and only the feet say how near someone is.
    overhang = max(bottom - grid[1] - grid[2] * grid[4], 0.0) / track.standing
    cost = pull + size_weight * size + OVERHANG_COST * overhang
    return gained / (expected_area(track) * math.sqrt(size)) - cost
