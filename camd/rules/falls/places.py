"""Fall alerts. A fall belongs to a place, so it outlives a lost track, a helper's visit and the dark."""

from typing import Annotated

import numpy as np

from camd.geometry.boxes import Rect, area, bounds, grown, overlap, pixels, set_bounds
from camd.geometry.fields import box_fields
from camd.kernels import Array, Row, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes1, Bytes2
from camd.people.bodies.down import looks_lying
from camd.people.bodies.motion import is_at_rest
from camd.people.bodies.table import Bodies, is_moving, stature
from camd.people.postures import LIE, UNKNOWN
from camd.rules.evidence import (
    ACKNOWLEDGED,
    GONE,
    LOW,
    LYING,
    RAPID_DROP,
    REPEAT,
    ROSE,
    SECOND_LOOK,
    SLOW_COLLAPSE,
    STAYED_DOWN,
)
from camd.rules.signals import (
    CLEARED,
    CONFIRMED,
    FALL,
    SUSPECTED,
    Outlet,
    emit,
    has_room,
    new_incident,
)

FALLEN = np.dtype(
    [
        ("incident", "i8"),  # 0 in a row that is not in use
        ("track", "i8"),
        ("body", "i8"),
        *box_fields(),
        *((name, "f4") for name in ("crown", "area", "standing", "person")),
        ("stayed", "f4"),  # for how long nobody has got up from it
        ("quiet", "f4"),  # time since it was last published
        ("risen", "f4"),
        ("doubted", "f4"),  # how long the body there has not looked down
        ("empty", "f4"),  # how long the place has been clear
        ("since_upright", "f4"),  # since someone stood on the place
        ("evidence", "i4"),
        ("lying", "?"),  # a body is down there, in view and at rest
        ("visited", "?"),  # someone else has come near, so whoever gets up may be them
        ("sighting", "?"),  # only the second look saw it: no foreground tells whether they are still there
        ("confirmed", "?"),
        ("acknowledged", "?"),  # by the user
        ("closed", "?"),  # acknowledged and told: the row stays while they are still down
    ],
    align=True,
)
Falls = Annotated[np.ndarray, Array(FALLEN)]
RISEN_S = 0.8
RISEN_HEIGHT = 0.7  # of their height before the fall
RISEN_LIFT = 0.3
EMPTY_SHARE = 0.25  # of the body's pixels
EMPTY_S = 0.5
DARK = 32  # luma
NEARBY = 0.3
ACKNOWLEDGED_S = 3600.0  # someone still down this long after is raised anew
HANDOVER_S = 3.0


@routine
def is_alerted(falls: Falls, body: Row) -> bool:
    alerted = False
    for fall in falls:
        alerted |= fall.incident != 0 and _is_at(body, fall)
    return alerted


@routine
def _is_at(body: Row, fall: Row) -> bool:
    smaller = min(area(bounds(fall)), area(bounds(body)))
    return body.serial == fall.body or overlap(bounds(body), bounds(fall)) > 0.3 * smaller


@routine
def open_fall(falls: Falls, body: Row, track: int, dropped: bool, outlet: Outlet) -> None:
    index = _cleared_row(falls)
    if index < 0 or not has_room(outlet):
        return
    fall = falls[index]
    fall.incident, fall.track, fall.person = new_incident(outlet), track, body.person
    fall.confirmed = not dropped
    fall.evidence = RAPID_DROP | (LYING if looks_lying(body) else LOW)
    fall.evidence = SLOW_COLLAPSE | LYING if fall.confirmed else fall.evidence
    fall.evidence |= SECOND_LOOK if body.seen_lying else 0
    fall.standing, fall.since_upright = stature(body), HANDOVER_S
    _move(fall, body)
    _tell(fall, outlet, CONFIRMED if fall.confirmed else SUSPECTED, fall.evidence)


@routine
def open_sighting(falls: Falls, box: Rect, outlet: Outlet) -> None:
    """It is published once it is confirmed, and only an acknowledgement ends it."""
    index = _cleared_row(falls)
    if index >= 0:
        fall = falls[index]
        fall.incident, fall.evidence = new_incident(outlet), LYING | SECOND_LOOK
        fall.sighting = fall.lying = True
        set_bounds(fall, box)


@routine
def _cleared_row(falls: Falls) -> int:
    for index in range(len(falls)):
        if falls[index].incident == 0:
            falls[index : index + 1].view(np.uint8)[:] = 0
            return index
    return -1


@routine
def _move(fall: Row, body: Row) -> None:
    set_bounds(fall, bounds(body))
    fall.body, fall.area, fall.crown = body.serial, body.area, max(fall.crown, body.crown)


@routine
def follow_fall(fall: Row, bodies: Bodies, mask: Bytes2, luma: Bytes1, step: float) -> None:
    fall.quiet, fall.since_upright = fall.quiet + step, fall.since_upright + step
    if fall.sighting:
        fall.stayed += step
        return
    nearby = grown(bounds(fall), NEARBY * fall.standing, NEARBY * fall.standing)
    risen = down = fall.lying = False
    for body in bodies:
        if body.serial == 0 or body.unseen > 0 or overlap(bounds(body), nearby) == 0:
            continue
        own = body.serial == fall.body
        if body.covered:
            down |= own
        elif body.odds > 0 and _is_at(body, fall):
            down, fall.lying = True, fall.lying or is_at_rest(body)
            if body.area > 0.5 * fall.area:
                _move(fall, body)
        elif _is_up(body, fall):
            fall.since_upright = 0
            fall.visited |= not own and is_moving(body)
            risen |= own
    fall.stayed = fall.stayed + step if down or fall.since_upright > 0 else 0
    fall.doubted = 0 if down else fall.doubted + step
    fall.risen = fall.risen + step if risen and not (down or fall.visited) else 0
    fall.empty = fall.empty + step if not down and _is_empty(fall, mask, luma) else 0


@routine
def _is_up(body: Row, fall: Row) -> bool:
    height, width = body.bottom - body.top, body.right - body.left
    lifted = fall.crown - body.crown > RISEN_LIFT * fall.standing or height > 2 * width
    # A helper who stands over the body makes one blob with it, as tall as a person but far wider.
    slim = height > (1.35 if fall.confirmed else 1.0) * width
    return height > RISEN_HEIGHT * fall.standing and slim and lifted


@routine
def _is_empty(fall: Row, mask: Bytes2, luma: Bytes1) -> bool:
    """In the dark, nothing is known."""
    left, top, right, bottom = pixels(bounds(fall), mask.shape)
    filled = light = 0
    for y in range(top, bottom):
        for x in range(left, right):
            filled, light = filled + (mask[y, x] != 0), light + wide(luma[y * mask.shape[1] + x])
    return filled < EMPTY_SHARE * fall.area and light >= DARK * (right - left) * (bottom - top)


@routine
def report_fall(fall: Row, outlet: Outlet, confirm_s: float, repeat_s: float) -> None:
    vacated = fall.empty >= EMPTY_S
    rose = fall.risen >= RISEN_S or (vacated and fall.since_upright < HANDOVER_S)
    # A confirmed fall never ends just because the body cannot be seen.
    gone = vacated or fall.sighting if fall.closed else fall.doubted > HANDOVER_S and not fall.confirmed
    if rose or gone:
        if fall.closed or _tell(fall, outlet, CLEARED, ROSE if rose else GONE):
            fall.incident = 0
    elif fall.closed:
        if fall.quiet > ACKNOWLEDGED_S and has_room(outlet):
            fall.incident, fall.evidence = new_incident(outlet), LYING | STAYED_DOWN
            fall.confirmed, fall.acknowledged, fall.closed = True, False, False
            _tell(fall, outlet, CONFIRMED, fall.evidence)
    elif fall.acknowledged:
        fall.closed = _tell(fall, outlet, CLEARED, ACKNOWLEDGED)
    elif not fall.confirmed:
        if fall.stayed >= confirm_s and fall.lying:
            fall.evidence |= STAYED_DOWN
            fall.confirmed = _tell(fall, outlet, CONFIRMED, fall.evidence)
    elif fall.quiet >= repeat_s:
        _tell(fall, outlet, CONFIRMED, fall.evidence | REPEAT)


@routine
def _tell(fall: Row, outlet: Outlet, state: int, evidence: int) -> bool:
    if not has_room(outlet):
        return False
    signal = emit(outlet, FALL, state, fall.track, bounds(fall), fall.person)
    signal.incident, signal.detail = fall.incident, evidence
    signal.posture = UNKNOWN if state == CLEARED else LIE
    fall.quiet = 0
    return True
