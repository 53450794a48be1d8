"""Whether a body is down: a weighed sum of signs, each measured against how it last stood.

If what remains of the person's own pixels is tall, still and headless, the widest low part beside it is
judged too. That finds someone next to a walking frame, a trolley or a chair.
"""

import math

import numpy as np

from camd.feedback import PERSON
from camd.geometry.boxes import area, bounds, clamp, overlap, set_bounds
from camd.kernels import Row, routine
from camd.kernels.types import Bytes1, Floats1
from camd.people.bodies.animals import animal_doubt
from camd.people.bodies.motion import is_at_rest
from camd.people.bodies.pixels import Pixels, ghost_share, keep_low_side, remove_old
from camd.people.bodies.table import SIGNS, Bodies, is_moving, is_seen, stature
from camd.people.figures.contour import (
    MIN_TOP_CURVE,
    from_bottom,
    from_top,
    has_head,
    has_legs,
    has_side_head,
)
from camd.people.figures.posture import classify, tilt
from camd.people.postures import LIE
from camd.tracking.measurement.grid import UNOWNED, Grid, lay_grid, mark_region
from camd.tracking.measurement.silhouette import describe
from camd.tracking.state.person_size import height_at, is_proven

BIAS, SUNK, LOW, FLAT, MISFIT, HEAD, LYING, BESIDE, OVERHUNG, PASSED, LIFELESS, GHOST, UNPROVEN, SHORT = (
    range(len(SIGNS))
)
# In log-odds. `python -m benchmarks.fit_down` fits those of the shape. The doubts are chosen.
WEIGHTS = {
    "bias": -7.4,
    "sunk": 4.0,  # how far the crown has come down
    "low": 11.3,  # how far down its middle is: at 1, where the feet were
    "flat": 4.2,  # the log of width over height
    "misfit": -10.3,  # the log of how many times too few pixels it has for a body, or too many
    "head": -2.9,  # the head test finds one on top
    "lying": 0.8,  # the posture table says so
    "beside": -1.2,  # only what lies beside something tall was judged
    "overhung": -6.0,  # something is above it, or moves there
    "passed": -8.0,
    "lifeless": -14.0,
    "ghost": -8.0,
    "unproven": -5.0,  # it is small in the picture, and no track has shown it to be a person
    "short": -4.0,  # people who stand there are taller
}
# Chosen. Lengths are in statures.
MIN_AREA, MAX_AREA = 0.09, 0.5  # pixels per square of the stature
MIN_OWN_SHARE = 0.15  # of its pixels are the person's, or it is a thing
MIN_GHOST_SHARE = 0.7  # of its outline; so high because a body on a patterned floor has nearly as much
UNDOUBTED_HEIGHT = 0.5  # of the picture's: a smaller figure must be shown to be a person
MIN_USUAL_HEIGHT = 0.8  # of the height of people at that place
MAX_SHORT_SIGN = 0.7
SEATED_LENGTH = 0.8
WAIST = 0.45  # below the top
MAX_SHAPE_LOG_ODDS = 7.0  # capped, so that a doubt can veto any shape
UPRIGHT_ODDS, POSSIBLE_ODDS, CLEAR_ODDS = -9.0, -0.5, 1.0
MIN_DROP, HARD_DROP = 0.18, 0.36
MIN_DROP_TIMES_ODDS = 0.4
DROP_WAIT_S = 4.5  # after a drop: longer than most stooping lasts
WAIT_SPEED_UP = 10.0  # per stature beyond a hard drop, and per log-odds beyond clear


def weights() -> np.ndarray:
    return np.array([WEIGHTS[sign] for sign in SIGNS], "f4")


@routine
def stand_up(body: Row) -> None:
    body.crown, body.odds, body.down_s = body.top, UPRIGHT_ODDS, 0
    body.emerged = body.due = body.refused = body.seen_lying = body.seen_braced = False


@routine
def weigh(bodies: Bodies, row: int, line: Row, pixels: Pixels, cells: Bytes1, weights: Floats1) -> None:
    body, labels = bodies[row], pixels[0]
    box, whole_area, signs = bounds(body), body.area, body.signs
    _read_doubts(body, bodies, line, len(labels))
    grid = lay_grid(body, max(box[2] - box[0], box[3] - box[1]) / 2)
    mark_region(grid, labels, pixels[1], row, cells)
    remove_old(body, grid, cells, pixels)
    _read_shape(body, grid, cells, False)
    if body.area < MIN_OWN_SHARE * whole_area and not is_moving(body):
        body.alive = 0  # It is a thing. Its pixels' age is capped, so they would later pass for the person's.
    _read_outline(body, grid, cells)
    crown, body.odds = body.crown, _total(signs, weights)
    if body.odds < CLEAR_ODDS and not signs[HEAD] and not is_moving(body):
        # What is tall, still and headless may be a walking frame, a trolley or a chair.
        whole = signs[SUNK], signs[LOW], signs[FLAT], signs[MISFIT], signs[BESIDE]
        keep_low_side(grid, cells, body.stood_top + WAIST * stature(body))
        _read_shape(body, grid, cells, True)
        if _total(signs, weights) < body.odds:
            signs[SUNK], signs[LOW], signs[FLAT], signs[MISFIT], signs[BESIDE] = whole
    if _total(signs, weights) + body.look > POSSIBLE_ODDS:
        signs[GHOST] = max(ghost_share(grid, cells, pixels) - MIN_GHOST_SHARE, 0.0) / (1 - MIN_GHOST_SHARE)
    set_bounds(body, box)
    body.area, body.crown, body.odds = whole_area, crown, _total(signs, weights) + body.look


@routine
def count_down_time(body: Row, step: float) -> None:
    """Near even odds the clock runs slowly, and against them it runs back."""
    body.down_s = max(body.down_s + step * clamp(2 * body.odds, -3.0, 1.0), 0.0)


@routine
def may_be_down(body: Row) -> bool:
    return body.serial != 0 and body.unseen == 0 and body.odds > POSSIBLE_ODDS


@routine
def has_dropped(body: Row) -> bool:
    """Whether it came down quickly, and has been down for long enough to tell that from stooping."""
    speed_up = WAIT_SPEED_UP * max(body.drop - HARD_DROP, 0.0) * max(body.odds - body.look - CLEAR_ODDS, 0.0)
    speed_up *= body.person >= PERSON and not body.seen_braced  # A crouch on the way is no hard fall.
    # A smaller drop will do if the second look saw them lying, and a larger is needed if it saw them crouch.
    min_drop = MIN_DROP / 2 if body.look > 0 else HARD_DROP if body.seen_braced else MIN_DROP
    is_large = body.drop > min_drop and body.drop * body.odds > MIN_DROP_TIMES_ODDS
    return is_large and is_at_rest(body) and body.down_s * (1 + speed_up) > DROP_WAIT_S


@routine
def looks_lying(body: Row) -> bool:
    return body.signs[LYING] > 0


@routine
def _total(signs: Floats1, weights: Floats1) -> float:
    shape = doubts = 0.0
    for sign in range(BESIDE):
        shape += signs[sign] * weights[sign]
    for sign in range(BESIDE, len(signs)):
        doubts += signs[sign] * weights[sign]
    return min(shape, MAX_SHAPE_LOG_ODDS) + doubts


@routine
def _read_doubts(body: Row, bodies: Bodies, line: Row, rows: int) -> None:
    signs, height, above = body.signs, stature(body), 0.0
    column = (1.0 * body.left, 1.0 * body.stood_top, 1.0 * body.right, 1.0 * body.top)
    for other in bodies:
        if is_seen(other) and other.serial != body.serial:
            above += other.area * overlap(bounds(other), column) / area(bounds(other))
    signs[BIAS], signs[OVERHUNG] = 1.0, clamp(above / body.area, body.high_motion, 1.0)
    signs[PASSED], signs[LIFELESS], signs[GHOST] = body.passed, 1 - body.alive, 0.0
    signs[UNPROVEN] = (
        (1 - body.person) * max(math.log(UNDOUBTED_HEIGHT * rows / height), 0.0) * animal_doubt(body)
    )
    shortfall = math.log(MIN_USUAL_HEIGHT * height_at(line, body.stood_foot) / height)
    signs[SHORT] = clamp(shortfall, 0.0, MAX_SHORT_SIGN) * is_proven(line)


@routine
def _read_shape(body: Row, grid: Grid, cells: Bytes1, beside: bool) -> None:
    describe(body, grid, cells, UNOWNED, (0, 0, grid[3], grid[4]))
    signs, height = body.signs, stature(body)
    share = max(body.area, 1.0) / height**2
    signs[SUNK] = clamp((body.crown - body.stood_top) / height, 0.0, 0.9)
    signs[LOW] = clamp((body.centre_y - body.stood_top) / height, 0.3, 1.1)
    signs[FLAT] = clamp(math.log((body.right - body.left) / max(body.bottom - body.crown, 1.0)), -1.0, 1.0)
    signs[MISFIT], signs[BESIDE] = math.log(max(MIN_AREA / share, share / MAX_AREA, 1.0)), beside


@routine
def _read_outline(body: Row, grid: Grid, cells: Bytes1) -> None:
    columns, rows = grid[3], grid[4]
    length = 1.0 * max(columns, rows)
    head = has_head(cells, from_top(columns, rows), length, MIN_TOP_CURVE)
    side_head = not head and has_side_head(cells, columns, rows, length)
    legs = has_legs(cells, from_bottom(columns, rows), length)
    height = (body.bottom - body.top) / stature(body)
    # A seated body is shorter but its head is no smaller, so the test is run at that scale too.
    folded = SEATED_LENGTH * stature(body) / grid[2]
    body.signs[HEAD] = (head + has_head(cells, from_top(columns, rows), folded, MIN_TOP_CURVE)) / 2
    body.signs[LYING] = classify(head, side_head, legs, body.elongation, tilt(body), height) == LIE
