"""Fall alerts. A fall belongs to a place, not to a track, so it outlives a lost track or a swapped id."""

from typing import Annotated

import numpy as np

from camd.behaviour.descent import (
    ACKNOWLEDGED,
    RAPID_DROP,
    REPEAT,
    ROSE,
    SLOW_COLLAPSE,
    STAYED_DOWN,
    Descents,
)
from camd.behaviour.figure import PERSON
from camd.behaviour.signals import (
    CLEARED,
    CONFIRMED,
    FALL,
    LIE,
    SUSPECTED,
    UNKNOWN,
    Outlet,
    Signals,
    Tally,
    emit,
    has_room,
    new_incident,
)
from camd.behaviour.zones import ZoneTable, is_resting_place
from camd.kernels import Array, Row, kernel, routine
from camd.kernels.types import Bytes2
from camd.scene.hold import LOCKED
from camd.tracking.boxes import area, bounds, grown, overlap, pixels, set_bounds
from camd.tracking.table import LIVE, Tracks, is_active

MAX_FALLS = 8
FALLEN = np.dtype(
    [
        ("incident", "i8"),  # 0 in a row that is not in use
        ("track", "i8"),
        *((name, "f4") for name in ("left", "top", "right", "bottom", "area", "standing", "person")),
        ("age", "f4"),
        ("quiet", "f4"),  # time since it was last published
        ("risen", "f4"),
        ("evidence", "i4"),
        ("confirmed", "?"),
        ("acknowledged", "?"),  # set from outside
        ("closed", "?"),  # acknowledged and told: the row stays, so that the same fall is not raised again
    ],
    align=True,
)
Falls = Annotated[np.ndarray, Array(FALLEN)]
RISEN_S = 0.8
RISEN_HEIGHT = 0.7


@kernel
def watch_falls(
    tracks: Tracks,
    descents: Descents,
    falls: Falls,
    zones: ZoneTable,
    mask: Bytes2,
    signals: Signals,
    tallies: Tally,
    step: float,
    confirm_s: float,
    collapse_s: float,
    repeat_s: float,
) -> None:
    outlet = (signals, tallies)
    for track in tracks:
        track.fallen = False
    for fall in falls:
        if fall.incident:
            _follow(fall, tracks, descents, mask, step)
            _report(fall, outlet, confirm_s, repeat_s)
    for slot in range(len(tracks)):
        track, descent = tracks[slot], descents[slot]
        if track.status != LIVE or track.fallen or not descent.evidence or track.person < PERSON:
            continue
        rapid = descent.evidence & RAPID_DROP
        if (rapid or descent.down_s >= collapse_s) and not is_resting_place(
            zones, track.centre_x, track.centre_y
        ):
            _open(falls, track, descent.evidence | (0 if rapid else SLOW_COLLAPSE), outlet)


@routine
def _open(falls: Falls, track: Row, evidence: int, outlet: Outlet) -> None:
    for fall in falls:
        if fall.incident == 0:
            if has_room(outlet):
                fall.incident, fall.track, fall.evidence = new_incident(outlet), track.id, evidence
                set_bounds(fall, bounds(track))
                fall.area, fall.standing, fall.person = track.area, track.standing, track.person
                fall.age = fall.risen = 0
                fall.confirmed = (evidence & SLOW_COLLAPSE) != 0
                fall.acknowledged = fall.closed = False
                track.fallen = True
                _tell(fall, outlet, CONFIRMED if fall.confirmed else SUSPECTED, evidence)
            return


@routine
def _follow(fall: Row, tracks: Tracks, descents: Descents, mask: Bytes2, step: float) -> None:
    fall.age, fall.quiet = fall.age + step, fall.quiet + step
    risen = False
    for slot in range(len(tracks)):
        track = tracks[slot]
        if (
            is_active(track)
            and track.area > 0
            and overlap(bounds(track), bounds(fall)) > 0.2 * min(area(bounds(fall)), area(bounds(track)))
        ):
            if track.bottom - track.top > RISEN_HEIGHT * fall.standing and not descents[slot].evidence:
                risen |= not track.shared
            else:
                track.fallen = True
                if not track.shared and track.id == fall.track:
                    set_bounds(fall, bounds(track))
    fall.risen = fall.risen + step if risen else 0


@routine
def _report(fall: Row, outlet: Outlet, confirm_s: float, repeat_s: float) -> None:
    if fall.risen >= RISEN_S:
        if fall.closed or _tell(fall, outlet, CLEARED, ROSE):
            fall.incident = 0
    elif fall.acknowledged:
        fall.closed = fall.closed or _tell(fall, outlet, CLEARED, ACKNOWLEDGED)
    elif not fall.confirmed:
        if fall.age >= confirm_s and fall.risen == 0:
            fall.evidence |= STAYED_DOWN
            fall.confirmed = _tell(fall, outlet, CONFIRMED, fall.evidence)
    elif fall.quiet >= repeat_s:
        _tell(fall, outlet, CONFIRMED, fall.evidence | REPEAT)


@routine
def _tell(fall: Row, outlet: Outlet, state: int, evidence: int) -> bool:
    if not has_room(outlet):
        return False
    signal = emit(outlet, FALL, state, fall.track, bounds(fall), fall.person)
    signal.incident, signal.detail, signal.posture = (
        fall.incident,
        evidence,
        UNKNOWN if state == CLEARED else LIE,
    )
    fall.quiet = 0
    return True


@kernel
def lock_falls(falls: Falls, hold: Bytes2) -> None:
    for fall in falls:
        if fall.incident:
            left, top, right, bottom = pixels(grown(bounds(fall), 2.0, 2.0), hold.shape)
            for y in range(top, bottom):
                hold[y][left:right] = LOCKED
