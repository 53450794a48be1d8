"""Confirming tracks, and giving a lost id back to the person who had it."""

import math

from camd.feedback import PERSON, Feedback
from camd.kernels import Row, kernel, routine
from camd.kernels.types import Floats2
from camd.scene.blobs import RESTLESS
from camd.tracking.state.context import Appearance, Context
from camd.tracking.state.counters import Counters
from camd.tracking.state.person_size import Line, height_at
from camd.tracking.state.tracks import EMPTY, LIVE, LOST, NO_REGION, TENTATIVE, Tracks, expected_area

CONFIRM_S = 0.28  # of changing pixels: longer than the one tick for which a change of light looks like motion
BULKY = 0.15  # of the learnt height squared
NEAR_TRAVEL = 0.02
OBJECT_TRAVEL = 0.5
LIVELY_S, LIVELY_HEIGHT, LIVELY_FILL = 1.2, 0.2, 0.5  # of the picture's height, and of its box
FAR_TRAVEL = 2.0  # heights: something small is confirmed only when it has come this far
RETURN_S, RETURN_AREA, RETURN_REMOTENESS = 0.1, 0.45, 0.6
RECOVERY_REACH = 0.6  # heights
RECOVERY_SPEED = 0.5  # heights per second out of sight
RECOVERY_DIFFERENCE = 0.35


class Identities:
    def __init__(self, context: Context, appearance: Appearance) -> None:
        self._context, self._appearance = context, appearance
        shape = (len(context.tracks), len(context.scene.blobs.table))
        self._differences = context.arena.buffer("tracker.differences", shape, "f4")

    def confirm(self) -> None:
        context, differences = self._context, self._differences
        tracks, feedback, line = context.tracks, context.feedback, context.person_size.line
        rows = context.scene.size[1]
        if _ask_for_looks(tracks, feedback, line, rows, len(context.regions.table), differences):
            self._appearance.compare(differences)
            _confirm(tracks, feedback, line, rows, context.counters, differences)


@kernel
def _ask_for_looks(
    tracks: Tracks, feedback: Feedback, lines: Line, rows: int, regions: int, differences: Floats2
) -> int:
    """Mark which lost tracks must be compared with which regions. Returns how many tracks are due an id."""
    due = 0
    for found in range(len(tracks)):
        track = tracks[found]
        if _is_due(track, feedback[found], lines[0], rows) or _is_expected(tracks, feedback, track):
            for slot in range(len(tracks)):
                if due == 0:
                    differences[slot, :regions] = 1
                if _remoteness(tracks[slot], track) < 1:
                    differences[slot, track.region] = -1
            due += 1
    return due


@kernel
def _confirm(
    tracks: Tracks, feedback: Feedback, lines: Line, rows: int, counters: Counters, differences: Floats2
) -> None:
    for found in range(len(tracks)):
        track = tracks[found]
        due = _is_due(track, feedback[found], lines[0], rows)
        if not due and not _is_expected(tracks, feedback, track):
            continue
        best, least = -1, 2.0
        for slot in range(len(tracks)):
            remoteness = _remoteness(tracks[slot], track)
            unlikeness = differences[slot, track.region] / RECOVERY_DIFFERENCE
            if track.shared:  # its region's colours are not its own
                unlikeness = min(unlikeness, 0.9)
            # A doubted track would hand on its doubts, and soon be lost again with the newcomer in it.
            worthy = feedback[slot].person >= PERSON or not track.credible
            if worthy and remoteness < 1 and unlikeness < 1 and remoteness + unlikeness < least:
                best, least = slot, remoteness + unlikeness
        if best >= 0:
            _resume(tracks[best], track)
            counters[0].recovered += 1
        elif due:
            counters[0].ids += 1
            track.id, track.status = counters[0].ids, LIVE


@routine
def _is_expected(tracks: Tracks, feedback: Feedback, track: Row) -> bool:
    """A person who was lost right here need not prove themselves again."""
    if track.status != TENTATIVE or track.region == NO_REGION or track.age < RETURN_S:
        return False
    for slot in range(len(tracks)):
        lost = tracks[slot]
        enough = feedback[slot].person >= PERSON and track.area > RETURN_AREA * expected_area(lost)
        if enough and _remoteness(lost, track) < RETURN_REMOTENESS:
            return True
    return False


@routine
def _is_due(track: Row, verdict: Row, line: Row, rows: int) -> bool:
    if track.status != TENTATIVE or track.region == NO_REGION:
        return False
    if verdict.down or track.active < CONFIRM_S:
        return verdict.down
    if verdict.person >= PERSON:
        return True
    if track.noise > RESTLESS:
        return track.travel > FAR_TRAVEL
    if track.credible:
        return track.travel > NEAR_TRAVEL
    if _is_lively(track, rows):
        return True
    # Cars and animals are tracked too, if they are of some size and plainly going somewhere.
    person = height_at(line, track.y + track.height / 2)
    bulky = not line.trusted or (track.area > BULKY * person**2 and track.height > 0.4 * person)
    return bulky and track.travel > OBJECT_TRAVEL


@routine
def _is_lively(track: Row, rows: int) -> bool:
    """Someone who walks towards the camera hardly travels, but is large, solid and never still."""
    large = track.height > max(LIVELY_HEIGHT * rows, track.width)
    solid = track.area > LIVELY_FILL * track.width * track.height
    return large and solid and track.active > LIVELY_S and track.idle == 0


@routine
def _remoteness(lost: Row, found: Row) -> float:
    """Below 1 when `lost` could have got to where `found` is."""
    if lost.status != LOST or not 0.5 < found.standing / lost.standing < 2:
        return 1.0
    distance = math.hypot(found.x - lost.x, 1.5 * (found.y - lost.y)) / max(lost.standing, found.standing)
    return distance / (RECOVERY_REACH + RECOVERY_SPEED * min(lost.unseen, 3.0))


@routine
def _resume(lost: Row, found: Row) -> None:
    """The old row carries on from where the new one is, so that it keeps its history in every table."""
    lost.x, lost.y, lost.vx, lost.vy = found.x, found.y, found.vx, found.vy
    lost.p_pos, lost.p_cross, lost.p_vel = found.p_pos, found.p_cross, found.p_vel
    lost.width, lost.height, lost.upright = found.width, found.height, found.upright
    lost.standing = max(found.standing, 0.85 * lost.standing)
    if not lost.credible:
        lost.usual_area = found.usual_area
    lost.region, lost.shared, lost.area = found.region, found.shared, 0
    lost.status, lost.unseen, lost.idle, lost.reach, lost.short = LIVE, 0, 0, 0, 0
    found.status = EMPTY
