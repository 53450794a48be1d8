"""Which tracks may share a region. Pieces of one body, and things that are not people, may not."""

from camd.feedback import PERSON, Feedback
from camd.geometry.boxes import area, bounds
from camd.kernels import Row, kernel, routine
from camd.tracking.state.context import Context
from camd.tracking.state.person_size import Line, height_at
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import NO_REGION, Tracks, is_active, retire

SOLID = 0.72  # of its box: people side by side leave more gaps than this, and vehicles fewer
BROAD = 0.6  # of its height: one person is as solid, but narrower
SMALLEST_PERSON = 0.5  # of the learnt height
USUAL_SIZE = 0.75
SMALLEST_PART = 0.4  # of its region's height, while no height has been learnt


def form_groups(context: Context) -> int:
    """Count each region's members. Returns how many tracks share one."""
    return _form_groups(context.tracks, context.feedback, context.regions.table, context.person_size.line)


@kernel
def _form_groups(tracks: Tracks, feedback: Feedback, regions: RegionTable, lines: Line) -> int:
    for slot in range(len(tracks)):
        track = tracks[slot]
        if is_active(track) and track.region != NO_REGION:
            track.credible = _is_credible(tracks, feedback, slot, regions[track.region], lines[0])
    for track in tracks:
        if is_active(track) and track.region != NO_REGION:
            if not track.credible and _has_better(tracks, track):
                retire(track)
            else:
                regions[track.region].members += 1
    sharing = 0
    for track in tracks:
        track.newborn = False
        track.shared = is_active(track) and track.region != NO_REGION and regions[track.region].members > 1
        sharing += track.shared
    return sharing


@routine
def _is_credible(tracks: Tracks, feedback: Feedback, slot: int, region: Row, line: Row) -> bool:
    track, verdict = tracks[slot], feedback[slot]
    if verdict.fallen:
        return True
    if not line.trusted:
        return verdict.person >= PERSON and track.standing > SMALLEST_PART * (region.bottom - region.top)
    size = track.standing / height_at(line, track.y + track.height / 2)
    if verdict.person >= PERSON:
        return size > SMALLEST_PERSON
    broad = region.right - region.left > BROAD * (region.bottom - region.top)
    if broad and is_solid(region) and not is_peopled(tracks, feedback, track.region):
        return False
    return track.upright and USUAL_SIZE < size < 1 / USUAL_SIZE and track.width < 0.7 * track.height


@routine
def _has_better(tracks: Tracks, track: Row) -> bool:
    for other in tracks:
        rival = is_active(other) and other.region == track.region
        if rival and (other.credible or (other.standing, other.serial) > (track.standing, track.serial)):
            return True
    return False


@routine
def is_solid(region: Row) -> bool:
    return region.area > SOLID * area(bounds(region))


@routine
def is_peopled(tracks: Tracks, feedback: Feedback, region: int) -> bool:
    found = False
    for slot in range(len(tracks)):
        found |= is_active(tracks[slot]) and tracks[slot].region == region and feedback[slot].person >= PERSON
    return found
