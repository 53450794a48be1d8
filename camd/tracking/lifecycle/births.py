"""Starting tracks on foreground that no track explains."""

import numpy as np

from camd.feedback import Feedback
from camd.geometry.boxes import Rect, area, bounds, set_bounds
from camd.kernels import Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Ints1
from camd.scene.blobs import MIN_MOVING_SHARE
from camd.tracking.association.groups import holds_person, is_solid
from camd.tracking.kalman import start_motion
from camd.tracking.lifecycle.eviction import take_slot
from camd.tracking.lifecycle.person_search import best_person, unclaimed_head
from camd.tracking.measurement.body_box import MIN_UPRIGHT_ASPECT, PARTIAL_ERROR, holds_more_than_one
from camd.tracking.measurement.box_search import core
from camd.tracking.measurement.grid import UNOWNED, Grid, count_in, integrate, map_region, relabel
from camd.tracking.state.counters import Counters
from camd.tracking.state.person_size import Line, height_at
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import TENTATIVE, Tracks, is_member, seen_body, set_measurement

_COVERED, _COVERED_TWICE = 0, 1
# Chosen, not fitted.
MIN_TRACK_LENGTH, MIN_TRACK_SIZE = 0.04, 0.3  # of the picture's height, and of the learnt height
PAIR_WIDTH_FACTOR = 0.9  # a second person is sought in a region this much narrower than the widest single one
MIN_OWN_CORE = 0.15  # a share of its core: a track with less foreground to itself is redundant
MAX_PEOPLE_PER_REGION = 8  # new ones, in one frame


@kernel
def start_tracks(
    tracks: Tracks,
    feedback: Feedback,
    regions: RegionTable,
    lines: Line,
    labels: Bytes2,
    of_label: Bytes1,
    cells: Bytes1,
    sums: Ints1,
    counters: Counters,
    step: float,
    may_start: bool,
) -> None:
    """Also notes which members of a group are redundant, as that needs the same map of who covers what."""
    line, counts = lines[0], counters[0]
    for index in range(len(regions)):
        region = regions[index]
        person = height_at(line, region.bottom)
        crowded = holds_more_than_one(region, line, PAIR_WIDTH_FACTOR * person)
        moving = region.moving > MIN_MOVING_SHARE * region.area
        if crowded or region.members > 1:
            height = person if line.trusted else region.bottom - region.top
            grid = map_region(region, index, height, labels, of_label, cells)
            has_person = holds_person(tracks, feedback, index)
            solid = not has_person and is_solid(region)
            for track in tracks:
                if is_member(track, index) and track.credible:
                    _cover(grid, cells, seen_body(track))
            if region.members > 1:
                _note_redundancy(tracks, index, grid, cells, sums, step)
            may_hold_more = crowded and may_start and moving and not solid
            for _ in range(MAX_PEOPLE_PER_REGION if may_hold_more else 0):
                integrate(grid, cells, UNOWNED, sums)
                box = best_person(region, line, grid, sums, labels, has_person)
                if area(box) == 0:
                    box = unclaimed_head(tracks, index, region, line, grid, sums, labels)
                if area(box) == 0:
                    break
                slot = take_slot(tracks, feedback, counts)
                _start_track(tracks, slot, counts, region, index, box, count_in(grid, sums, box)[1], True)
                _cover(grid, cells, box)
        longest = max(region.right - region.left, region.bottom - region.top)
        smallest = max(MIN_TRACK_LENGTH * len(labels), MIN_TRACK_SIZE * person * line.trusted)
        if may_start and region.members == 0 and longest >= smallest:
            slot = take_slot(tracks, feedback, counts)
            _start_track(tracks, slot, counts, region, index, bounds(region), region.area, False)


@routine
def _cover(grid: Grid, cells: Bytes1, box: Rect) -> None:
    relabel(grid, cells, box, _COVERED, _COVERED_TWICE)
    relabel(grid, cells, box, UNOWNED, _COVERED)


@routine
def _note_redundancy(
    tracks: Tracks, region: int, grid: Grid, cells: Bytes1, sums: Ints1, step: float
) -> None:
    integrate(grid, cells, _COVERED, sums)
    for track in tracks:
        if is_member(track, region):
            box = seen_body(track)
            needed = count_in(grid, sums, box)[0] >= MIN_OWN_CORE * area(core(box))
            track.redundant = max(track.redundant - 2 * step, 0.0) if needed else track.redundant + step


@routine
def _start_track(
    tracks: Tracks, slot: int, counts: Row, region: Row, index: int, box: Rect, pixels: int, in_group: bool
) -> None:
    if slot < 0:
        return
    tracks[slot : slot + 1].view(np.uint8)[:] = 0
    track = tracks[slot]
    counts.serials += 1
    track.serial, track.status, track.newborn, track.region = counts.serials, TENTATIVE, True, index
    set_measurement(track, box, PARTIAL_ERROR)
    start_motion(track)
    set_bounds(track, box)
    track.crown = track.top
    track.centre_x = track.origin_x = track.sampled_x = track.x
    track.centre_y = track.origin_y = track.sampled_y = track.y
    track.upright = track.height > MIN_UPRIGHT_ASPECT * track.width
    track.standing = max(track.height, track.width)
    track.area, track.usual_area = pixels, pixels / track.standing**2
    track.shared, track.credible = in_group and region.members > 0, in_group
    region.members += 1
