"""A track's life: corrected, coasting, lost, and at last forgotten."""

import math

from camd.feedback import PERSON, Feedback
from camd.geometry.boxes import Rect, area, overlap
from camd.kernels import Row, kernel, routine
from camd.kernels.types import Bytes2
from camd.scene.blobs import MIN_MOVING_SHARE
from camd.tracking.kalman import blend, correct
from camd.tracking.measurement.heads import is_empty_on_top
from camd.tracking.state.counters import Counters
from camd.tracking.state.person_size import Line
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import EMPTY, LOST, TENTATIVE, Tracks, body, expected_area, is_active, retire

# Chosen, not fitted.
MAX_UNSEEN_S, MAX_FAINT_S, MAX_REDUNDANT_S = 0.5, 0.6, 0.8
MAX_OBJECT_IDLE_S = 2.0  # something that is not a person is dropped when it has been still for this long
FAINT_IN_GROUP, FAINT_ALONE = 0.45, 0.25  # a track with less than this share of its usual pixels is faint
HEADLESS_SPEED_UP = 4.0  # an unproven member of a group with nothing at its head is dropped this much sooner
LARGE_REGION_AREA = 0.05  # of the picture's area
MAX_USUAL_AREA = 0.22  # of the standing height squared
MIN_IN_VIEW = 0.6  # of the box of a group's member


@kernel
def age_tracks(
    tracks: Tracks,
    feedback: Feedback,
    regions: RegionTable,
    lines: Line,
    labels: Bytes2,
    counters: Counters,
    step: float,
    recover_s: float,
) -> None:
    """Correct each track by its measurement, and retire those that are over."""
    picture = (0.0, 0.0, 1.0 * labels.shape[1], 1.0 * len(labels))
    for slot in range(len(tracks)):
        track, verdict = tracks[slot], feedback[slot]
        if track.status == EMPTY or track.newborn:
            continue
        track.age += step
        if track.seen_error > 0:
            correct(track, lines[0], step)
            _note_faintness(track, verdict, labels, step)
            _note_seen(track, regions[track.region], area(picture), step)
        else:
            track.unseen += step
            track.area = 0
        if track.status == LOST and track.unseen > recover_s and not verdict.alerting:
            track.status = EMPTY
        elif is_active(track) and _should_retire(track, verdict, picture):
            retire(_track_to_retire(tracks, feedback, slot))
        counters[0].track_frames += is_active(track)


@routine
def _note_faintness(track: Row, verdict: Row, labels: Bytes2, step: float) -> None:
    # An area of 0 is not faint: some occlusion methods give their members no pixels.
    faint = 0 < track.area < (FAINT_IN_GROUP if track.shared else FAINT_ALONE) * expected_area(track)
    is_unproven_member = track.shared and track.upright and track.credible and verdict.person < PERSON
    if is_unproven_member and is_empty_on_top(labels, body(track)):
        track.faint += HEADLESS_SPEED_UP * step
    else:
        track.faint = track.faint + step if faint else 0


@routine
def _note_seen(track: Row, region: Row, picture_area: float, step: float) -> None:
    # Leaves and ripples make small regions. A large one in front of them is something else.
    smallness = min(math.sqrt(LARGE_REGION_AREA * picture_area / region.area), 1.0)
    track.unseen, track.noise = 0, smallness * region.noise / region.area
    if region.moving > MIN_MOVING_SHARE * region.area:
        track.active, track.idle = track.active + step, 0
    else:
        track.idle += step
    moved = math.hypot(track.x - track.origin_x, track.y - track.origin_y)
    track.travel = max(track.travel, moved / track.standing)
    if not track.shared:
        track.redundant = 0
        if (track.whole and track.upright) or not track.credible:
            track.usual_area += blend(step, 0.5) * (track.area / track.standing**2 - track.usual_area)
        if track.credible:  # capped, or the body would seem faint once a shadow or a ghost had left it
            track.usual_area = min(track.usual_area, MAX_USUAL_AREA)


@routine
def _should_retire(track: Row, verdict: Row, picture: Rect) -> bool:
    if verdict.fallen:
        return False
    if track.status == TENTATIVE:
        return track.unseen > 0.15 + 0.3 * min(track.active, 1.0) or track.redundant > 0.1
    if track.idle > MAX_OBJECT_IDLE_S and verdict.person < PERSON and not verdict.down:
        return True
    maturity = min(track.age / 3, 1.0)
    in_view = overlap(body(track), picture) / area(body(track))
    leaving = track.unseen > 0 and in_view < 0.95
    return (
        track.unseen > MAX_UNSEEN_S * maturity
        or track.redundant > MAX_REDUNDANT_S * maturity
        or leaving
        or track.faint > MAX_FAINT_S
        or (in_view < MIN_IN_VIEW and track.shared)
    )


@routine
def _track_to_retire(tracks: Tracks, feedback: Feedback, slot: int) -> Row:
    """Two tracks on one body make each other redundant, and only the younger may go."""
    track, twin_slot, most = tracks[slot], slot, 0.0
    for other_slot in range(len(tracks)):
        other = tracks[other_slot]
        if is_active(other) and other.serial != track.serial and other.redundant > 0 and track.redundant > 0:
            shared = overlap(body(other), body(track))
            if shared > most:
                twin_slot, most = other_slot, shared
    twin = tracks[twin_slot]
    twin.redundant /= 2
    if twin.age < track.age and not feedback[twin_slot].fallen:
        track.redundant /= 2
        return twin
    return track
