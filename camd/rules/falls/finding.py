"""Gives a place to each body that has fallen, follows those places, and marks the tracks that lie on them."""

from camd.feedback import Feedback
from camd.geometry.bend import is_under_lens
from camd.geometry.boxes import bounds
from camd.kernels import Row, kernel, routine
from camd.kernels.types import Bytes2
from camd.people.bodies.down import has_dropped, looks_lying
from camd.people.bodies.sensor import track_on
from camd.people.bodies.table import Bodies, is_seen, stature
from camd.people.screens.table import ScreenTable, is_pictured
from camd.rules.evidence import LOW, LYING, RAPID_DROP, SECOND_LOOK, SLOW_COLLAPSE, STAYED_DOWN
from camd.rules.falls.places import FallPlaces, follow_place, free_row, is_at, move_to, time_helper
from camd.rules.signals import Tally, new_subject
from camd.rules.zones.table import ZoneTable, is_resting_place
from camd.tracking.state.tracks import LIVE, Tracks

# Chosen.
LYING_AFTER_S = 2.0  # down for this long, its track is published as lying
NEVER_S = 1e6


@kernel
def find_falls(
    tracks: Tracks,
    feedback: Feedback,
    bodies: Bodies,
    places: FallPlaces,
    zones: ZoneTable,
    screens: ScreenTable,
    mask: Bytes2,
    luma: Bytes2,
    tallies: Tally,
    relit: bool,
    step: float,
    confirm_s: float,
    collapse_s: float,
) -> bool:
    """Returns whether any place is in use."""
    for slot in range(len(tracks)):
        feedback[slot].fallen = feedback[slot].down = False
    for body in bodies:
        body.resting = is_seen(body) and _is_on_furniture(zones, body)
        if not (is_seen(body) and (body.undecided or body.odds > 0)):
            continue
        resting = is_resting_place(zones, body.centre_x, body.centre_y) or is_pictured(screens, bounds(body))
        alerted = _is_alerted(places, body, collapse_s)
        body.undecided &= not (resting or alerted)
        if body.odds <= 0:
            continue
        dropped, live = has_dropped(body), body.slot >= 0 and tracks[body.slot].status == LIVE
        if resting:
            body.down_s = body.drop = 0
        elif alerted:
            body.has_stood = False
        elif dropped or body.down_s > collapse_s:
            if live or body.due:
                _add_place(places, body, tracks[body.slot].id if body.slot >= 0 else 0, dropped, tallies)
            body.due = True
        if body.slot >= 0:
            feedback[body.slot].down = body.due or (live and body.down_s > LYING_AFTER_S)
    in_use = False
    for place in places:
        if place.subject:
            in_use = True
            follow_place(place, bodies, mask, luma, relit, step)
            time_helper(place, bodies, step)
            if not place.certain and place.stayed_s >= confirm_s and place.lying:
                place.certain, place.evidence = True, place.evidence | STAYED_DOWN
            slot = track_on(tracks, place) if place.doubted_s == 0 else -1
            if slot >= 0 and (place.lying or tracks[slot].id == place.track):
                feedback[slot].fallen = feedback[slot].down = True
    return in_use


@kernel
def is_for_resting(zones: ZoneTable, x: float, y: float) -> bool:
    return is_resting_place(zones, x, y)


@routine
def _is_on_furniture(zones: ZoneTable, body: Row) -> bool:
    """By its box, as only a body that is weighed has a centre. The floor under a lens is no furniture."""
    x, y = (body.left + body.right) / 2, (body.top + body.bottom) / 2
    return is_resting_place(zones, x, y) and not is_under_lens(zones[0].bend, y)


@routine
def _is_alerted(places: FallPlaces, body: Row, collapse_s: float) -> bool:
    """An answered alert does not cover someone who was on their feet after it, such as a helper."""
    alerted = False
    for place in places:
        is_another = place.answered and (body.has_stood or place.joined_s > collapse_s)
        alerted |= place.subject != 0 and is_at(body, place) and not is_another
    return alerted


@routine
def _add_place(places: FallPlaces, body: Row, track: int, dropped: bool, tallies: Tally) -> None:
    row = free_row(places)
    if row < 0:
        tallies[0].falls_refused += not body.refused
        body.refused = True
        return
    place = places[row]
    place.subject, place.track, place.person = new_subject(tallies), track, body.person
    place.stature, place.since_upright_s, place.certain = stature(body), NEVER_S, not dropped
    if dropped:
        place.evidence = RAPID_DROP | (LYING if looks_lying(body) else LOW)
    else:
        place.evidence = SLOW_COLLAPSE | LYING
    place.evidence |= SECOND_LOOK if body.seen_lying else 0
    move_to(place, body)
    body.has_stood = False
    for other in places:
        other.joined_s = 0
