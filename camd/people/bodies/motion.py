"""How a body moves: whether of itself, and how quickly it has come down."""

import math

from camd.geometry.boxes import bounds, clamp, grown, overlap
from camd.kernels import Row, routine
from camd.people.bodies.pixels import Pixels, changing
from camd.people.bodies.table import Bodies, is_moving, is_seen, stature
from camd.tracking.kalman import blend

# Chosen. Lengths are in statures.
ALIVE_AFTER_S, PASSED_AFTER_S = 1.1, 0.4
PUT_DOWN_WITHIN_S = 4.0  # someone who comes later than this did not put it there
PASSER_REACH, MIN_PASSER_HEIGHT = 0.4, 0.6
MIN_TOP_JUMP, LEFT_S = 0.25, 1.0
MIN_TUMBLING_SHARE = 0.3  # of its pixels change
MIN_WHOLE_SHARE = 0.35  # of its pixels when it stood
MIN_OWN_DROP = 0.22  # it came down by itself, whoever is beside it
MAX_GAP_FOR_MOTION_S = 1.3  # with no picture for longer, nothing is known of how it moved
WHOLE_MOTION, HEAD_MOTION = 0.1, 0.01  # changing pixels per square of the stature, when each moves
MAX_SPEED = 1.3  # statures a second: more is one limb stopping and another starting, or a ghost going
MAX_RESTING_SPEED = 0.3
MOTION_DROP_S, CROWN_DROP_S, DROP_FADE_S, LAG_S = 4.0, 1.0, 3.0, 0.3  # time constants


@routine
def note_life(body: Row, bodies: Bodies, step: float) -> None:
    """Sets `alive` and `passed`: light never moves, and a coat keeps still as its owner walks on."""
    jumped = (
        body.top - body.last_top > MIN_TOP_JUMP * stature(body)
        and step < MAX_GAP_FOR_MOTION_S
        and not is_tumbling(body)
    )
    body.left_s = LEFT_S if jumped and body.motion > 0.05 and body.motion_y < body.top else body.left_s - step
    if step > MAX_GAP_FOR_MOTION_S:
        body.alive = 1.0 if is_moving(body) else body.alive
    elif is_moving(body):
        body.alive = min(body.alive + step / ALIVE_AFTER_S, 1.0)
        if body.passed > 0 and not _is_being_passed(body, bodies):
            body.passed = max(body.passed - step / ALIVE_AFTER_S, 0.0)
    elif body.down_s < PUT_DOWN_WITHIN_S and _is_being_passed(body, bodies):
        body.passed = min(body.passed + step / PASSED_AFTER_S, 1.0)


@routine
def _is_being_passed(body: Row, bodies: Bodies) -> bool:
    near, passed = (
        grown(bounds(body), PASSER_REACH * stature(body), PASSER_REACH * stature(body)),
        body.left_s > 0,
    )
    for other in bodies:
        if is_seen(other) and other.serial != body.serial and is_moving(other):
            tall = other.bottom - other.top > max(MIN_PASSER_HEIGHT * stature(body), other.right - other.left)
            passed |= tall and overlap(bounds(other), near) > 0
    return passed and body.drop < MIN_OWN_DROP and not body.emerged


@routine
def note_descent(body: Row, row: int, pixels: Pixels, closely: bool, step: float) -> None:
    """Measures a drop twice: by the crown, which a ghost can hide, and by the changing pixels."""
    height = stature(body)
    count, mean_row, high = changing(body, row, pixels) if closely else (0, 0.0, 0)
    motion = min(count / (WHOLE_MOTION * height**2), 1.0) * (step < MAX_GAP_FOR_MOTION_S)
    lasting, farthest = min(motion, body.motion), MAX_SPEED * step
    moved = clamp((mean_row - body.motion_y) / height, -farthest, farthest) * lasting
    sunk = (body.crown - body.last_crown) / height
    sunk *= min(2 * lasting, 1.0) * (is_tumbling(body) or (abs(sunk) < 2 * farthest and _is_whole(body)))
    body.motion_drop += moved - blend(step, MOTION_DROP_S) * body.motion_drop
    body.crown_drop += sunk - blend(step, CROWN_DROP_S) * body.crown_drop
    kept = body.drop * (1 - blend(step, DROP_FADE_S) * (body.odds < 0))
    body.drop = max(kept, math.hypot(max(body.motion_drop, 0.0), max(body.crown_drop, 0.0)))
    body.high_motion = max(body.high_motion - step, min(high / (HEAD_MOTION * height**2), 1.0))
    body.motion, body.motion_y, body.last_top, body.last_crown = motion, mean_row, body.top, body.crown
    x, y = (body.left + body.right) / 2, (body.top + body.bottom) / 2
    body.lagging_x += blend(step, LAG_S) * (x - body.lagging_x)
    body.lagging_y += blend(step, LAG_S) * (y - body.lagging_y)
    body.speed = math.hypot(x - body.lagging_x, y - body.lagging_y) / (LAG_S * height)


@routine
def _is_whole(body: Row) -> bool:
    return body.area > MIN_WHOLE_SHARE * body.stood_area


@routine
def is_tumbling(body: Row) -> bool:
    """Much of it moves at once. A top that drops now is a fall, and not someone leaving a thing behind."""
    return body.moving > MIN_TUMBLING_SHARE and _is_whole(body)


@routine
def is_at_rest(body: Row) -> bool:
    return body.speed < MAX_RESTING_SPEED
