"""How a body moves: whether of itself, and how quickly it has come down."""

import math

from camd.geometry.boxes import bounds, clamp, grown, overlap
from camd.kernels import Row, routine
from camd.people.bodies.pixels import Pixels, changing
from camd.people.bodies.table import Bodies, is_moving, is_seen, stature
from camd.tracking.kalman import blend

STIR_S, PASS_S = 1.1, 0.4  # until it is alive, and until it is passed
ALONE_S = 4.0  # someone who comes later than this did not put it there
NEAR, TALL = 0.4, 0.6
JUMP, LEFT_S = 0.25, 1.0
TUMBLING = 0.3  # of its pixels change
WHOLE = 0.35  # of its pixels when it stood
OWN_DROP = 0.22  # it came down by itself, whoever is beside it
GAP_S = 1.3  # with no picture for longer, nothing is known of how it moved
# Changing pixels per square of the stature, when all of a body moves, and when its head does.
WHOLE_MOTION, HEAD_MOTION = 0.1, 0.01
FASTEST = 1.3  # statures a second: more is one limb stopping and another starting, or a ghost going
MOTION_DROP_S, CROWN_DROP_S, FORGET_S, LAG_S = 4.0, 1.0, 3.0, 0.3
AT_REST = 0.3  # statures a second


@routine
def note_life(body: Row, bodies: Bodies, step: float) -> None:
    """A chair or a coat keeps still while whoever moved it walks on. A patch of light never moves."""
    jumped = body.top - body.last_top > JUMP * stature(body) and step < GAP_S and not _is_tumbling(body)
    body.left_s = LEFT_S if jumped and body.motion > 0.05 and body.motion_y < body.top else body.left_s - step
    if step > GAP_S:
        body.alive = 1.0 if is_moving(body) else body.alive
    elif is_moving(body):
        body.alive = min(body.alive + step / STIR_S, 1.0)
        if body.passed > 0 and not _is_being_passed(body, bodies):
            body.passed = max(body.passed - step / STIR_S, 0.0)
    elif body.down_s < ALONE_S and _is_being_passed(body, bodies):
        body.passed = min(body.passed + step / PASS_S, 1.0)


@routine
def _is_being_passed(body: Row, bodies: Bodies) -> bool:
    near, passed = grown(bounds(body), NEAR * stature(body), NEAR * stature(body)), body.left_s > 0
    for other in bodies:
        if is_seen(other) and other.serial != body.serial and is_moving(other):
            tall = other.bottom - other.top > max(TALL * stature(body), other.right - other.left)
            passed |= tall and overlap(bounds(other), near) > 0
    return passed and body.drop < OWN_DROP and not body.emerged


@routine
def note_descent(body: Row, row: int, pixels: Pixels, closely: bool, step: float) -> None:
    """A ghost hides the crown's drop, and a fall away from the camera hides that of the changing pixels."""
    height = stature(body)
    count, mean_row, high = changing(body, row, pixels) if closely else (0, 0.0, 0)
    motion = min(count / (WHOLE_MOTION * height**2), 1.0) * (step < GAP_S)
    lasting, farthest = min(motion, body.motion), FASTEST * step
    moved = clamp((mean_row - body.motion_y) / height, -farthest, farthest) * lasting
    sunk = (body.crown - body.last_crown) / height
    sunk *= min(2 * lasting, 1.0) * (_is_tumbling(body) or (abs(sunk) < 2 * farthest and _is_whole(body)))
    body.motion_drop += moved - blend(step, MOTION_DROP_S) * body.motion_drop
    body.crown_drop += sunk - blend(step, CROWN_DROP_S) * body.crown_drop
    kept = body.drop * (1 - blend(step, FORGET_S) * (body.odds < 0))
    body.drop = max(kept, math.hypot(max(body.motion_drop, 0.0), max(body.crown_drop, 0.0)))
    body.high_motion = max(body.high_motion - step, min(high / (HEAD_MOTION * height**2), 1.0))
    body.motion, body.motion_y, body.last_top, body.last_crown = motion, mean_row, body.top, body.crown
    x, y = (body.left + body.right) / 2, (body.top + body.bottom) / 2
    body.lagging_x += blend(step, LAG_S) * (x - body.lagging_x)
    body.lagging_y += blend(step, LAG_S) * (y - body.lagging_y)
    body.speed = math.hypot(x - body.lagging_x, y - body.lagging_y) / (LAG_S * height)


@routine
def _is_whole(body: Row) -> bool:
    return body.area > WHOLE * body.stood_area


@routine
def _is_tumbling(body: Row) -> bool:
    """If its top jumps now, it has fallen, and is not what someone has walked away from."""
    return body.moving > TUMBLING and _is_whole(body)


@routine
def is_at_rest(body: Row) -> bool:
    return body.speed < AT_REST
