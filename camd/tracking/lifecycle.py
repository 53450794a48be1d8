"""A track's life: corrected, confirmed, coasting, lost, and at last forgotten."""

import math

from camd.kernels import Row, kernel, routine
from camd.kernels.types import Floats3
from camd.scene.blobs import RESTLESS
from camd.scene.person_size import Line, add_sample
from camd.tracking.boxes import area, overlap
from camd.tracking.grouping import LIKELY_PERSON
from camd.tracking.ledger import Ledger
from camd.tracking.motion import blend, correct
from camd.tracking.regions import RegionTable
from camd.tracking.table import EMPTY, LOST, TENTATIVE, Tracks, body, is_active, retire

MOVING_SHARE = 0.06
COAST_S = 1.0
PARKED_S = 2.0  # something that is not a person is dropped when it has been still for this long
SLIMNESS, THINNEST = 1.9, 4.0
SAMPLE_FILL = 0.4
WALKED = 0.2
SHORTEST_SAMPLE = 0.06  # of the picture's height
REDUNDANT_S = 0.6
IN_VIEW_SHARE = 0.4
SAMPLE_TRAVEL = 0.08  # heights between two samples of the person size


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
            _sample_size(track, regions[track.region], lines[0], samples, height)
        else:
            track.unseen += step
            track.area = 0
        if track.status == LOST and track.unseen > recover_s and not track.alerting:
            track.status = EMPTY
        elif is_active(track) and _is_over(track, overlap(body(track), picture) / area(body(track))):
            retire(_one_to_go(track, tracks))
        ledgers[0].track_frames += is_active(track)


@routine
def _note_seen(track: Row, region: Row, step: float) -> None:
    track.unseen, track.noise = 0, region.noise / region.area
    if region.moving > MOVING_SHARE * region.area:
        track.active, track.idle = track.active + step, 0
    else:
        track.idle += step
    moved = math.hypot(track.x - track.origin_x, track.y - track.origin_y)
    track.travel = max(track.travel, moved / track.standing)
    if not track.shared:
        track.redundant = 0
        if track.whole or not track.credible or not track.upright:
            track.usual_area += blend(step, 0.5) * (track.area / track.standing**2 - track.usual_area)


@routine
def _sample_size(track: Row, region: Row, line: Row, samples: Floats3, rows: int) -> None:
    """Slim regions that travel teach the person size, even if a wrong size has cut them in several."""
    height, width = region.bottom - region.top, region.right - region.left
    if math.hypot(track.x - track.sampled_x, track.y - track.sampled_y) < SAMPLE_TRAVEL * height:
        return
    clear = region.top > 0 and region.bottom < rows and region.area > SAMPLE_FILL * width * height
    slim = SLIMNESS * width < height < THINNEST * width and height > SHORTEST_SAMPLE * rows
    if clear and slim and track.travel > WALKED and track.noise < RESTLESS:
        add_sample(line, samples, region.bottom / rows, height / rows)
        track.sampled_x, track.sampled_y = track.x, track.y


@routine
def _is_over(track: Row, in_view: float) -> bool:
    if track.fallen:
        return False
    if track.status == TENTATIVE:
        return track.unseen > 0.15 or track.redundant > 0.1
    if track.idle > PARKED_S and track.person < LIKELY_PERSON:
        return True
    trust = min(track.age / 3, 1.0)
    leaving = track.unseen > 0 and in_view < 0.95
    return (
        track.unseen > COAST_S * trust
        or track.redundant > REDUNDANT_S * trust
        or leaving
        or (in_view < IN_VIEW_SHARE and track.shared)
    )


@routine
def _one_to_go(track: Row, tracks: Tracks) -> Row:
    """Two tracks on one body make each other redundant, and only the younger may go."""
    twin, most = track, 0.0
    for other in tracks:
        if is_active(other) and other.serial != track.serial and other.redundant > 0 and track.redundant > 0:
            shared = overlap(body(other), body(track))
            if shared > most:
                twin, most = other, shared
    twin.redundant /= 2
    if twin.age < track.age and not twin.fallen:
        track.redundant /= 2
        return twin
    return track
