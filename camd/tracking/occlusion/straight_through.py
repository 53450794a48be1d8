"""Straight-through: shared pixels are dealt out by colour and place, and each member follows its own."""

import numpy as np

from camd.geometry.boxes import grown
from camd.kernels import Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Bytes3, Floats1, Ints1
from camd.tracking.appearance.kmeans import KMeansAppearance
from camd.tracking.appearance.palette import Palettes, nearest_distance
from camd.tracking.measurement.box_search import PERSON_BREADTH, place
from camd.tracking.measurement.grid import (
    UNOWNED,
    Grid,
    cell_pixel,
    cell_span,
    integrate,
    lay_grid,
    mark_region,
)
from camd.tracking.measurement.silhouette import describe
from camd.tracking.occlusion.merge_split import follow_group
from camd.tracking.occlusion.outliers import keep_largest_part, take_majority
from camd.tracking.state.context import MAX_CELLS, Context
from camd.tracking.state.person_size import Line
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import Tracks, body, expected_area, is_active, set_measurement

VISIBLE_SHARE = 0.2  # below this a member is sought near its occluder instead
VISIBLE_ERROR = 0.05  # heights, for a member in full view
HIDDEN_ERROR = 0.25
MARGIN = 0.15  # heights round a member's box in which it may claim pixels
COLOUR_FLOOR = 20.0
PLACE_FLOOR = 0.6
OUTSIDE_COST = 12.0  # per height


class StraightThrough:
    def __init__(self, context: Context, appearance: KMeansAppearance) -> None:
        self._context = context
        self._palettes = appearance.table
        self._costs = context.arena.buffer("straight_through.costs", MAX_CELLS, "f4")
        self._voted = context.arena.buffer("straight_through.voted", MAX_CELLS)

    def resolve(self, step: float) -> None:
        context, scene = self._context, self._context.scene
        _resolve(
            context.tracks,
            self._palettes,
            context.regions.table,
            scene.picture,
            scene.blobs.labels,
            context.regions.of_label,
            context.person_size.line,
            self._costs,
            context.cells,
            self._voted,
            context.sums,
        )


@kernel
def _resolve(
    tracks: Tracks,
    palettes: Palettes,
    regions: RegionTable,
    picture: Bytes3,
    labels: Bytes2,
    of_label: Bytes1,
    lines: Line,
    costs: Floats1,
    cells: Bytes1,
    voted: Bytes1,
    sums: Ints1,
) -> None:
    for index in range(len(regions)):
        region = regions[index]
        if region.members < 2:
            continue
        heights = 0.0
        for track in tracks:
            heights += track.standing if _is_member(track, index) else 0.0
        grid = lay_grid(region, heights / region.members)
        mark_region(grid, labels, of_label, index, cells)
        costs[: grid[3] * grid[4]] = np.inf
        for slot in range(len(tracks)):
            if _is_member(tracks[slot], index):
                _claim(tracks[slot], slot, palettes[slot], grid, picture, labels, costs, cells)
        take_majority(grid, cells, voted)
        for slot in range(len(tracks)):
            track = tracks[slot]
            if not _is_member(track, index):
                continue
            span = _span(track, grid)
            keep_largest_part(grid, voted, slot, span, cells, sums)
            describe(track, grid, voted, slot, span)
            visible = min(track.area / expected_area(track), 1.0)
            if visible >= VISIBLE_SHARE:
                integrate(grid, voted, slot, sums)
                set_measurement(track, place(track, lines[0], grid, sums), VISIBLE_ERROR / visible)
                track.reach = 0
            else:
                follow_group(track, region, HIDDEN_ERROR)


@routine
def _is_member(track: Row, region: int) -> bool:
    return is_active(track) and track.region == region


@routine
def _span(track: Row, grid: Grid) -> tuple[int, int, int, int]:
    return cell_span(grid, grown(body(track), MARGIN * track.standing, MARGIN * track.standing))


@routine
def _claim(
    track: Row,
    slot: int,
    palette: Row,
    grid: Grid,
    picture: Bytes3,
    labels: Bytes2,
    costs: Floats1,
    cells: Bytes1,
) -> None:
    """Take each cell where colour distance times distance to the rectangle is the least so far."""
    axis_x, axis_y, length, breadth = _rectangle(track)
    left, top, right, bottom = _span(track, grid)
    outside_cost = OUTSIDE_COST / track.standing
    for row in range(top, bottom):
        for column in range(left, right):
            cell = np.uint64(row * grid[3] + column)
            if cells[cell] > UNOWNED:
                continue
            x, y = cell_pixel(grid, column, row, labels)
            dx, dy = x + 0.5 - track.x, y + 0.5 - track.y
            along, across = abs(dx * axis_x + dy * axis_y), abs(dy * axis_x - dx * axis_y)
            outside = max(along - length, 0.0) + max(across - breadth, 0.0)
            distance = PLACE_FLOOR + min(across / breadth, 1.0) ** 2 + outside_cost * outside
            colour = nearest_distance(
                palette, picture[0, y, x], picture[1, y, x], picture[2, y, x], dy / track.height
            )
            cost = (colour + COLOUR_FLOOR) * distance
            if cost < costs[cell]:
                costs[cell], cells[cell] = cost, slot


@routine
def _rectangle(track: Row) -> tuple[float, float, float, float]:
    """The fitted rectangle. A walker's is known better than any fit to the part of them that shows."""
    if track.upright or track.half_breadth == 0:
        return 0.0, 1.0, track.height / 2, PERSON_BREADTH * track.height / 2
    return 1.0 * track.axis_x, 1.0 * track.axis_y, 1.0 * track.half_length, 1.0 * track.half_breadth
