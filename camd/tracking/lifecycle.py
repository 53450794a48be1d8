"""A track's life: corrected, confirmed, coasting, lost, and at last forgotten."""

import math

from camd.kernels import Row, kernel, routine
from camd.kernels.types import Floats3
from camd.scene.person_size import Line, add_sample
from camd.tracking.boxes import area, bounds, overlap
from camd.tracking.ledger import Ledger
from camd.tracking.motion import blend, correct
from camd.tracking.regions import RegionTable
from camd.tracking.table import EMPTY, LIVE, LOST, NO_REGION, TENTATIVE, Tracks, body, is_active

MOVING_SHARE = 0.06
COAST_S = 1.0
REDUNDANT_S = 2.5
IN_VIEW_SHARE = 0.4
SAMPLE_TRAVEL = 0.08  # heights between two samples of the person size


@kernel
def count_members(tracks: Tracks, regions: RegionTable) -> int:
    """Returns how many tracks share a region."""
    sharing = 0
    for track in tracks:
        if is_active(track) and track.region != NO_REGION:
            regions[track.region].members += 1
    for track in tracks:
        track.newborn = False
        track.shared = is_active(track) and track.region != NO_REGION and regions[track.region].members > 1
        sharing += track.shared
    return sharing


@kernel
def advance(
    tracks: Tracks,
    regions: RegionTable,
    lines: Line,
    samples: Floats3,
    ledgers: Ledger,
    width: int,
    height: int,
    step: float,
    recover_s: float,
) -> None:
    picture = (0.0, 0.0, 1.0 * width, 1.0 * height)
    for track in tracks:
        if track.status == EMPTY or track.newborn:
            continue
        track.age += step
        if track.seen_error > 0:
            correct(track, lines[0], step)
            _note_seen(track, regions[track.region], step)
            _sample_size(track, lines[0], samples, height)
        else:
            track.unseen += step
            track.area = 0
        if track.status == LOST and track.unseen > recover_s and not track.alerting:
            track.status = EMPTY
        elif is_active(track) and _is_over(track, overlap(body(track), picture) / area(body(track))):
            _retire(track, tracks)
        ledgers[0].track_frames += is_active(track)


@routine
def _note_seen(track: Row, region: Row, step: float) -> None:
    track.unseen = 0
    if region.moving > MOVING_SHARE * region.area:
        track.active, track.idle = track.active + step, 0
    else:
        track.idle += step
    moved = math.hypot(track.x - track.origin_x, track.y - track.origin_y)
    track.travel = max(track.travel, moved / track.standing)
    if not track.shared:
        track.redundant = 0
        if track.whole or track.status == TENTATIVE or not track.upright:
            track.usual_area += blend(step, 0.5) * (track.area / track.standing**2 - track.usual_area)


@routine
def _sample_size(track: Row, line: Row, samples: Floats3, rows: int) -> None:
    """Only walkers in clear view teach the person size."""
    if (
        track.shared
        or math.hypot(track.x - track.sampled_x, track.y - track.sampled_y) < SAMPLE_TRAVEL * track.standing
    ):
        return
    height, width = track.bottom - track.top, track.right - track.left
    clear = track.top > 0 and track.bottom < rows and track.area > 0.35 * area(bounds(track))
    if clear and 1.9 * width < height < 4.5 * width and track.travel > 0.15:
        add_sample(line, samples, track.bottom / rows, height / rows)
        track.sampled_x, track.sampled_y = track.x, track.y


@routine
def _is_over(track: Row, in_view: float) -> bool:
    if track.fallen:
        return False
    if track.status == TENTATIVE:
        return track.unseen > 0.15 or track.redundant > 0.1
    trust = min(track.age / 3, 1.0)
    leaving = track.unseen > 0 and in_view < 0.95
    return (
        track.unseen > COAST_S * trust
        or track.redundant > REDUNDANT_S * trust
        or leaving
        or in_view < IN_VIEW_SHARE * track.shared
    )


@routine
def _retire(track: Row, tracks: Tracks) -> None:
    if track.redundant > 0:
        # Two tracks on one body make each other redundant, and only one of them may go.
        for other in tracks:
            if is_active(other) and other.region == track.region and overlap(body(other), body(track)) > 0:
                if other.redundant > 0 and other.age < track.age and not other.fallen:
                    track, other = other, track
                if other.serial != track.serial:
                    other.redundant = 0
    track.status = LOST if track.status == LIVE else EMPTY
    track.unseen = max(track.unseen, 1e-3)
    track.redundant, track.shared, track.region = 0, False, NO_REGION
