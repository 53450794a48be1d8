"""Starting tracks on foreground that no track explains."""

import numpy as np

from camd.feedback import Feedback
from camd.geometry.boxes import Rect, area, bounds, set_bounds
from camd.kernels import Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Ints1
from camd.scene.blobs import MOVING_SHARE
from camd.tracking.association.groups import is_peopled, is_solid
from camd.tracking.kalman import start_motion
from camd.tracking.lifecycle.eviction import take_slot
from camd.tracking.lifecycle.person_search import best_person, unclaimed_head
from camd.tracking.measurement.body_box import PARTIAL_ERROR, holds_more_than_one
from camd.tracking.measurement.box_search import core
from camd.tracking.measurement.grid import (
    BACKGROUND,
    UNOWNED,
    Grid,
    cell_span,
    count_in,
    integrate,
    lay_grid,
    mark_region,
)
from camd.tracking.state.context import Context
from camd.tracking.state.counters import Counters
from camd.tracking.state.person_size import Line, height_at
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import TENTATIVE, Tracks, is_active, seen_body, set_measurement

SHORTEST_TRACK = 0.04  # of the picture's height
SMALLEST_TRACK = 0.3  # of the learnt height
PAIR_ROOM = 0.9  # a second head is sought in regions narrower than would need a second box
NEEDED_SHARE = 0.15  # of its core: a track with less foreground to itself is redundant
MAX_PEOPLE_PER_REGION = 8  # new ones, in one frame
_COVERED, _COVERED_TWICE = 0, 1


def start_tracks(context: Context, step: float) -> None:
    """Also notes which members of a group are redundant, as that needs the same map of who covers what."""
    scene, regions = context.scene, context.regions
    _start_tracks(
        context.tracks,
        context.feedback,
        regions.table,
        scene.blobs.labels,
        regions.of_label,
        context.person_size.line,
        context.counters,
        context.cells,
        context.sums,
        step,
        not scene.settling,
    )


@kernel
def _start_tracks(
    tracks: Tracks,
    feedback: Feedback,
    regions: RegionTable,
    labels: Bytes2,
    of_label: Bytes1,
    lines: Line,
    counters: Counters,
    cells: Bytes1,
    sums: Ints1,
    step: float,
    allowed: bool,
) -> None:
    line, counts = lines[0], counters[0]
    for index in range(len(regions)):
        region = regions[index]
        person = height_at(line, region.bottom)
        crowded = holds_more_than_one(region, line, PAIR_ROOM * person)
        moving = region.moving > MOVING_SHARE * region.area
        if crowded or region.members > 1:
            grid = lay_grid(region, person if line.trusted else region.bottom - region.top)
            mark_region(grid, labels, of_label, index, cells)
            peopled = is_peopled(tracks, feedback, index)
            solid = not peopled and is_solid(region)
            for track in tracks:
                if is_active(track) and track.region == index and track.credible:
                    _cover(grid, cells, seen_body(track))
            if region.members > 1:
                _note_redundancy(tracks, index, grid, cells, sums, step)
            for _ in range(MAX_PEOPLE_PER_REGION if crowded and allowed and moving and not solid else 0):
                integrate(grid, cells, UNOWNED, sums)
                box = best_person(region, line, grid, sums, labels, peopled)
                if area(box) == 0:
                    box = unclaimed_head(tracks, index, region, line, grid, sums, labels)
                if area(box) == 0:
                    break
                _start(tracks, feedback, counts, line, region, index, box, count_in(grid, sums, box)[1], True)
                _cover(grid, cells, box)
        longest = max(region.right - region.left, region.bottom - region.top)
        smallest = max(SHORTEST_TRACK * len(labels), SMALLEST_TRACK * person * line.trusted)
        if allowed and region.members == 0 and longest >= smallest:
            _start(tracks, feedback, counts, line, region, index, bounds(region), region.area, False)


@routine
def _cover(grid: Grid, cells: Bytes1, box: Rect) -> None:
    left, top, right, bottom = cell_span(grid, box)
    for row in range(top, bottom):
        line = cells[row * grid[3] + left : row * grid[3] + right]
        for column in range(len(line)):
            if line[column] != BACKGROUND:
                line[column] = _COVERED if line[column] == UNOWNED else _COVERED_TWICE


@routine
def _note_redundancy(
    tracks: Tracks, region: int, grid: Grid, cells: Bytes1, sums: Ints1, step: float
) -> None:
    integrate(grid, cells, _COVERED, sums)
    for track in tracks:
        if is_active(track) and track.region == region:
            box = seen_body(track)
            needed = count_in(grid, sums, box)[0] >= NEEDED_SHARE * area(core(box))
            track.redundant = max(track.redundant - 2 * step, 0.0) if needed else track.redundant + step


@routine
def _start(
    tracks: Tracks,
    feedback: Feedback,
    counts: Row,
    line: Row,
    region: Row,
    index: int,
    box: Rect,
    pixels: int,
    in_group: bool,
) -> None:
    slot = take_slot(tracks, feedback, counts)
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
    track.standing, track.upright = track.height, track.height > 1.3 * track.width
    if not track.upright:
        track.standing = max(track.height, track.width)
    track.area, track.usual_area = pixels, pixels / track.standing**2
    track.shared, track.credible = in_group and region.members > 0, in_group
    region.members += 1
