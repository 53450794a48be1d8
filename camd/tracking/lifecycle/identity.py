"""Confirming tracks, and giving a lost id back to the person who had it."""

import math

from camd.feedback import PERSON, Feedback
from camd.kernels import Row, kernel, routine
from camd.kernels.types import Floats2
from camd.scene.blobs import FOLIAGE_NOISE
from camd.tracking.state.context import Appearance, Context
from camd.tracking.state.counters import Counters
from camd.tracking.state.person_size import Line, height_at
from camd.tracking.state.tracks import EMPTY, LIVE, LOST, NO_REGION, TENTATIVE, Tracks, expected_area

# Chosen, not fitted.
MIN_ACTIVE_S = 0.28  # longer than the one tick for which a change of light looks like motion
MIN_OBJECT_AREA = 0.15  # of the learnt height squared
MIN_CREDIBLE_TRAVEL, MIN_OBJECT_TRAVEL, MIN_FOLIAGE_TRAVEL = 0.02, 0.5, 2.0  # heights
MIN_HEAD_ON_S = 1.2  # of movement, for someone who walks at the camera
MIN_HEAD_ON_HEIGHT, MIN_HEAD_ON_FILL = 0.2, 0.5  # of the picture's height, and of the box
MIN_RETURN_AGE_S = 0.1  # for someone who turns up where a person was lost
MIN_RETURN_AREA, MAX_RETURN_DISTANCE = 0.45, 0.6  # shares of the lost track's pixels, and of its reach
RECOVERY_REACH, RECOVERY_SPEED = 0.6, 0.5  # heights, and heights per second out of sight
MAX_RECOVERY_DIFFERENCE = 0.35  # in colour, from 0 to 1


class Identities:
    def __init__(self, context: Context, appearance: Appearance) -> None:
        self._context, self._appearance = context, appearance
        shape = (len(context.tracks), len(context.scene.blobs.table))
        self._differences = context.arena.buffer("tracker.differences", shape, "f4")

    def confirm(self) -> None:
        context, differences = self._context, self._differences
        tracks, feedback, line = context.tracks, context.feedback, context.person_size.line
        rows = context.scene.size[1]
        if _mark_comparisons(tracks, feedback, line, rows, len(context.regions.table), differences):
            self._appearance.compare(differences)
            _confirm(tracks, feedback, line, rows, context.counters, differences)


@kernel
def _mark_comparisons(
    tracks: Tracks, feedback: Feedback, lines: Line, rows: int, regions: int, differences: Floats2
) -> int:
    """Mark which lost tracks must be compared with which regions. Returns how many tracks are due an id."""
    due = 0
    for found in range(len(tracks)):
        track = tracks[found]
        if _has_earned_id(track, feedback[found], lines[0], rows) or _is_returning(tracks, feedback, track):
            for slot in range(len(tracks)):
                if due == 0:
                    differences[slot, :regions] = 1
                if _reach_used(tracks[slot], track) < 1:
                    differences[slot, track.region] = -1
            due += 1
    return due


@kernel
def _confirm(
    tracks: Tracks, feedback: Feedback, lines: Line, rows: int, counters: Counters, differences: Floats2
) -> None:
    for found in range(len(tracks)):
        track = tracks[found]
        due = _has_earned_id(track, feedback[found], lines[0], rows)
        if not due and not _is_returning(tracks, feedback, track):
            continue
        best, least = -1, 2.0
        for slot in range(len(tracks)):
            distance = _reach_used(tracks[slot], track)
            difference = differences[slot, track.region] / MAX_RECOVERY_DIFFERENCE
            if track.shared:  # its region's colours are not its own
                difference = min(difference, 0.9)
            # A lost non-person would pass its low confidence to a credible newcomer, and be lost again.
            may_resume = feedback[slot].person >= PERSON or not track.credible
            if may_resume and distance < 1 and difference < 1 and distance + difference < least:
                best, least = slot, distance + difference
        if best >= 0:
            _resume(tracks[best], track)
            counters[0].recovered += 1
        elif due:
            counters[0].ids += 1
            track.id, track.status = counters[0].ids, LIVE


@routine
def _is_returning(tracks: Tracks, feedback: Feedback, track: Row) -> bool:
    """A person who was lost right here need not prove themselves again."""
    if track.status != TENTATIVE or track.region == NO_REGION or track.age < MIN_RETURN_AGE_S:
        return False
    for slot in range(len(tracks)):
        lost = tracks[slot]
        enough = feedback[slot].person >= PERSON and track.area > MIN_RETURN_AREA * expected_area(lost)
        if enough and _reach_used(lost, track) < MAX_RETURN_DISTANCE:
            return True
    return False


@routine
def _has_earned_id(track: Row, verdict: Row, line: Row, rows: int) -> bool:
    if track.status != TENTATIVE or track.region == NO_REGION:
        return False
    if verdict.down:
        return True
    if track.active < MIN_ACTIVE_S:
        return False
    if verdict.person >= PERSON:
        return True
    if track.noise > FOLIAGE_NOISE:
        return track.travel > MIN_FOLIAGE_TRAVEL
    if track.credible:
        return track.travel > MIN_CREDIBLE_TRAVEL
    if _walks_head_on(track, rows):
        return True
    # Cars and animals are tracked too, if they are of some size and plainly going somewhere.
    person = height_at(line, track.y + track.height / 2)
    bulky = not line.trusted or (track.area > MIN_OBJECT_AREA * person**2 and track.height > 0.4 * person)
    return bulky and track.travel > MIN_OBJECT_TRAVEL


@routine
def _walks_head_on(track: Row, rows: int) -> bool:
    """Someone who walks towards the camera hardly travels, but is large, solid and never still."""
    large = track.height > max(MIN_HEAD_ON_HEIGHT * rows, track.width)
    solid = track.area > MIN_HEAD_ON_FILL * track.width * track.height
    return large and solid and track.active > MIN_HEAD_ON_S and track.idle == 0


@routine
def _reach_used(lost: Row, found: Row) -> float:
    """The distance between them, as a share of how far `lost` could have gone."""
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
