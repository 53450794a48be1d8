"""Who is in which zone and for how long: trespass and loitering."""

import math
from typing import Annotated

import numpy as np

from camd.feedback import NO_PERSON, PERSON, SEEN_PERSON, Feedback
from camd.geometry.boxes import bounds, clamp
from camd.kernels import Array, Row, kernel, routine
from camd.people.screens.table import ScreenTable, is_pictured
from camd.rules.evidence import SECOND_LOOK
from camd.rules.signals import (
    CLEARED,
    CONFIRMED,
    LOITERING,
    TRESPASS,
    Outlet,
    Signals,
    Tally,
    emit,
    has_room,
    new_subject,
)
from camd.rules.zones.table import ZoneTable, depth_in
from camd.tracking.state.context import Context
from camd.tracking.state.tracks import LIVE, LOST, Tracks, body, is_active

# One for each track and zone.
STAY = np.dtype(
    [
        ("subjects", "i4", 2),  # the open trespass and the open loitering, or 0
        ("inside_s", "f4"),
        ("outside_s", "f4"),
        ("walked_in", "?"),  # it was seen outside first, so it is not someone whose track was lost in here
    ],
    align=True,
)
StayTable = Annotated[np.ndarray, Array(STAY, 2)]
# Chosen.
LEAVE_MARGIN = 0.05  # heights beyond the outline
LEAVE_S = 0.4
LINGER_S = 3.0  # just outside the outline for this long is leaving too
VANISHED_S = 5.0  # an alert outlives its track by this much, for it to come back or be taken over
LEFT_S = 1.0  # unless it went out by the picture's edge
TAKEOVER_REACH = 1.5  # heights


class Stays:
    def __init__(self, context: Context, zones: np.ndarray, screens: np.ndarray, outlet: Outlet) -> None:
        self._context, self._zones, self._screens, self._outlet = context, zones, screens, outlet
        self._table = context.arena.track_table("stays", STAY, len(zones))

    def check(self, step: float, dwell_s: float, armed: bool) -> int:
        """Returns the number of people in view."""
        context = self._context
        return _watch_zones(
            context.tracks,
            context.feedback,
            self._table,
            self._zones,
            self._screens,
            *self._outlet,
            *context.scene.size,
            step,
            dwell_s,
            armed,
        )


@kernel
def _watch_zones(
    tracks: Tracks,
    feedback: Feedback,
    stays: StayTable,
    zones: ZoneTable,
    screens: ScreenTable,
    signals: Signals,
    tallies: Tally,
    width: int,
    height: int,
    step: float,
    dwell_s: float,
    armed: bool,
) -> int:
    outlet, people = (signals, tallies), 0
    for zone in zones:
        zone.people = 0
    for slot in range(len(tracks)):
        track, verdict = tracks[slot], feedback[slot]
        if not is_active(track) and track.status != LOST:
            continue
        if track.newborn:
            stays[slot].view(np.uint8)[:] = 0
        person = track.status == LIVE and verdict.person >= PERSON and not is_pictured(screens, bounds(track))
        people += person
        # Feet beyond the picture's edge count as just inside it.
        x = clamp(track.x, 0.01 * width, 0.99 * width)
        y = clamp(track.y + track.height / 2, 0.01 * height, 0.99 * height)
        verdict.alerting = False
        grace_s = (
            LEFT_S if track.left < 1 or track.right > width - 1 or track.bottom > height - 1 else VANISHED_S
        )
        for index in range(len(zones)):
            zone, stay = zones[index], stays[slot, index]
            _time_stay(track, stay, depth_in(zone, x, y) / track.standing, grace_s, step)
            if person and stay.inside_s > 0:
                zone.people += stay.inside_s >= dwell_s
                _take_over(tracks, stays, slot, index)
            trespass, loitering = armed and zone.trespass, armed and zone.loitering
            _report(track, verdict, stay, index, 0, trespass, person and stay.inside_s >= dwell_s, outlet)
            _report(
                track, verdict, stay, index, 1, loitering, person and stay.inside_s >= zone.loiter_s, outlet
            )
            verdict.alerting |= _is_open(stay)
    return people


@routine
def _is_open(stay: Row) -> bool:
    return stay.subjects[0] != 0 or stay.subjects[1] != 0


@routine
def _time_stay(track: Row, stay: Row, depth: float, grace_s: float, step: float) -> None:
    if track.status == LOST or depth < -1e6:
        if track.unseen > grace_s or depth < -1e6:
            stay.inside_s = stay.outside_s = 0
    elif depth > 0:
        stay.inside_s, stay.outside_s = stay.inside_s + step * (track.unseen == 0), 0
    else:
        stay.walked_in |= depth < -2 * LEAVE_MARGIN
        stay.outside_s += step if depth < -LEAVE_MARGIN else step * LEAVE_S / LINGER_S
        if stay.outside_s >= LEAVE_S or not _is_open(stay):
            stay.inside_s = 0


@routine
def _take_over(tracks: Tracks, stays: StayTable, slot: int, zone: int) -> None:
    """A person who turns up inside a zone, near where another vanished, carries on that stay."""
    track, stay = tracks[slot], stays[slot, zone]
    for other in range(0 if stay.walked_in or _is_open(stay) else len(tracks)):
        lost, old = tracks[other], stays[other, zone]
        near = math.hypot(lost.x - track.x, lost.y - track.y) < TAKEOVER_REACH * track.standing
        if lost.status == LOST and old.inside_s > stay.inside_s and near:
            stay.inside_s, old.inside_s = old.inside_s, 0
            for kind in range(2):
                stay.subjects[kind], old.subjects[kind] = old.subjects[kind], 0
            return


@routine
def _report(
    track: Row, verdict: Row, stay: Row, zone: int, kind: int, watched: bool, due: bool, outlet: Outlet
) -> None:
    subject = stay.subjects[kind]
    opens = not subject and watched and due and stay.inside_s > 0 and verdict.looked != NO_PERSON
    closes = subject and not (watched and stay.inside_s > 0)
    if (opens or closes) and has_room(outlet):
        state = CONFIRMED if opens else CLEARED
        signal = emit(outlet, LOITERING if kind else TRESPASS, state, track.id, body(track), verdict.person)
        signal.zone, signal.subject = zone, new_subject(outlet[1]) if opens else subject
        signal.detail = SECOND_LOOK if opens and verdict.looked == SEEN_PERSON else 0
        stay.subjects[kind] = signal.subject if opens else 0
