"""Straight-through: shared pixels are dealt out by colour and place, and each member follows its own."""

import numpy as np

from camd.geometry.boxes import grown
from camd.kernels import Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Bytes3, Floats1, Ints1
from camd.tracking.appearance.kmeans import KMeansAppearance
from camd.tracking.appearance.palette import Palettes, nearest_distance
from camd.tracking.measurement.box_search import WALKER_WIDTH, place
from camd.tracking.measurement.grid import UNOWNED, Grid, cell_pixel, cell_span, integrate, map_region
from camd.tracking.measurement.silhouette import describe
from camd.tracking.occlusion.merge_split import HIDDEN_ERROR, MIN_VISIBLE_SHARE, follow_group
from camd.tracking.occlusion.outliers import keep_largest_part, take_majority
from camd.tracking.state.context import MAX_GRID_CELLS, Context
from camd.tracking.state.person_size import Line
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import Tracks, body, expected_area, is_member, set_measurement

# Chosen, not fitted.
VISIBLE_ERROR = 0.05  # heights, for a member in full view
CLAIM_MARGIN = 0.15  # heights round a member's box in which it may claim pixels
BASE_COLOUR_COST, BASE_PLACE_COST = 20.0, 0.6  # added to each distance, so that neither decides alone
OUTSIDE_COST = 12.0  # per height


class StraightThrough:
    def __init__(self, context: Context, appearance: KMeansAppearance) -> None:
        self._context = context
        self._palettes = appearance.table
        costs = context.arena.buffer("straight_through.costs", MAX_GRID_CELLS, "f4")
        voted = context.arena.buffer("straight_through.voted", MAX_GRID_CELLS)
        self._scratch = (costs, context.cells, voted, context.sums)

    def resolve(self, step: float) -> None:
        context = self._context
        tables = (context.tracks, self._palettes, context.regions.table, context.person_size.line)
        _resolve(*tables, context.scene.picture, *context.region_map, *self._scratch)


@kernel
def _resolve(
    tracks: Tracks,
    palettes: Palettes,
    regions: RegionTable,
    lines: Line,
    picture: Bytes3,
    labels: Bytes2,
    of_label: Bytes1,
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
            heights += track.standing if is_member(track, index) else 0.0
        grid = map_region(region, index, heights / region.members, labels, of_label, cells)
        costs[: grid[3] * grid[4]] = np.inf
        for slot in range(len(tracks)):
            if is_member(tracks[slot], index):
                _claim(tracks[slot], slot, palettes[slot], grid, picture, costs, cells)
        take_majority(grid, cells, voted)
        for slot in range(len(tracks)):
            track = tracks[slot]
            if not is_member(track, index):
                continue
            span = _claim_span(track, grid)
            keep_largest_part(grid, voted, slot, span, cells, sums)
            describe(track, grid, voted, slot, span)
            visible = min(track.area / expected_area(track), 1.0)
            if visible >= MIN_VISIBLE_SHARE:
                integrate(grid, voted, slot, sums)
                set_measurement(track, place(track, lines[0], grid, sums), VISIBLE_ERROR / visible)
                track.reach = 0
            else:
                follow_group(track, region, HIDDEN_ERROR)


@routine
def _claim_span(track: Row, grid: Grid) -> tuple[int, int, int, int]:
    return cell_span(grid, grown(body(track), CLAIM_MARGIN * track.standing, CLAIM_MARGIN * track.standing))


@routine
def _claim(
    track: Row, slot: int, palette: Row, grid: Grid, picture: Bytes3, costs: Floats1, cells: Bytes1
) -> None:
    """Take each cell where colour distance times distance to the rectangle is the least so far."""
    axis_x, axis_y, length, breadth = _rectangle(track)
    left, top, right, bottom = _claim_span(track, grid)
    outside_cost = OUTSIDE_COST / track.standing
    for row in range(top, bottom):
        for column in range(left, right):
            cell = np.uint64(row * grid[3] + column)
            if cells[cell] > UNOWNED:
                continue
            x, y = cell_pixel(grid, column, row, picture[0])
            dx, dy = x + 0.5 - track.x, y + 0.5 - track.y
            along, across = abs(dx * axis_x + dy * axis_y), abs(dy * axis_x - dx * axis_y)
            outside = max(along - length, 0.0) + max(across - breadth, 0.0)
            distance = BASE_PLACE_COST + min(across / breadth, 1.0) ** 2 + outside_cost * outside
            luma, blue, red = picture[0, y, x], picture[1, y, x], picture[2, y, x]
            colour = nearest_distance(palette, luma, blue, red, dy / track.height)
            cost = (colour + BASE_COLOUR_COST) * distance
            if cost < costs[cell]:
                costs[cell], cells[cell] = cost, slot


@routine
def _rectangle(track: Row) -> tuple[float, float, float, float]:
    """The fitted rectangle. An upright person gets the usual one, as only part of them may show."""
    if track.upright or track.half_breadth == 0:
        return 0.0, 1.0, track.height / 2, WALKER_WIDTH * track.height / 2
    return 1.0 * track.axis_x, 1.0 * track.axis_y, 1.0 * track.half_length, 1.0 * track.half_breadth
