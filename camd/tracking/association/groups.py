"""Which tracks may share a region. Pieces of one body, and things that are not people, may not."""

from camd.feedback import PERSON, Feedback
from camd.geometry.boxes import area, bounds
from camd.kernels import Row, kernel, routine
from camd.tracking.measurement.box_search import MAX_PERSON_WIDTH
from camd.tracking.state.person_size import Line, height_at
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import NO_REGION, Tracks, is_active, is_member, retire

# Chosen, not fitted.
MIN_VEHICLE_FILL = 0.72  # of a region's box: people side by side fill less
MIN_PERSON_SIZE, MIN_UNPROVEN_SIZE = 0.5, 0.75  # of the learnt height: for a known person, and for others
MIN_REGION_SHARE = 0.4  # of its region's height, while no height has been learnt


@kernel
def form_groups(tracks: Tracks, feedback: Feedback, regions: RegionTable, lines: Line) -> int:
    """Count each region's members. Returns how many tracks share one."""
    for slot in range(len(tracks)):
        track = tracks[slot]
        if is_active(track) and track.region != NO_REGION:
            track.credible = _is_credible(tracks, feedback, slot, regions[track.region], lines[0])
    for track in tracks:
        if is_active(track) and track.region != NO_REGION:
            if not track.credible and _has_better_rival(tracks, track):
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
        return verdict.person >= PERSON and track.standing > MIN_REGION_SHARE * (region.bottom - region.top)
    size = track.standing / height_at(line, track.y + track.height / 2)
    if verdict.person >= PERSON:
        return size > MIN_PERSON_SIZE
    broad = region.right - region.left > MAX_PERSON_WIDTH * (region.bottom - region.top)
    if broad and is_solid(region) and not holds_person(tracks, feedback, track.region):
        return False
    is_usual_size = MIN_UNPROVEN_SIZE < size < 1 / MIN_UNPROVEN_SIZE
    return track.upright and is_usual_size and track.width < 0.7 * track.height


@routine
def _has_better_rival(tracks: Tracks, track: Row) -> bool:
    for other in tracks:
        rival = is_member(other, track.region)
        if rival and (other.credible or (other.standing, other.serial) > (track.standing, track.serial)):
            return True
    return False


@routine
def is_solid(region: Row) -> bool:
    return region.area > MIN_VEHICLE_FILL * area(bounds(region))


@routine
def holds_person(tracks: Tracks, feedback: Feedback, region: int) -> bool:
    found = False
    for slot in range(len(tracks)):
        found |= is_member(tracks[slot], region) and feedback[slot].person >= PERSON
    return found
