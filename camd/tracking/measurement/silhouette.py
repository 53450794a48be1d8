"""Each track's own pixels: their bounds, moment ellipse and oriented rectangle."""

import math

import numpy as np

from camd.geometry.boxes import bounds, set_bounds
from camd.kernels import Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2
from camd.tracking.measurement.grid import UNOWNED, Grid, map_region
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import NO_REGION, Tracks, is_active

CROWN_SHARE = 0.08  # chosen: the share of a track's pixels that may lie above its crown


@kernel
def describe_alone(
    tracks: Tracks, regions: RegionTable, labels: Bytes2, of_label: Bytes1, cells: Bytes1
) -> None:
    for track in tracks:
        if is_active(track) and track.region != NO_REGION and not track.shared:
            region = regions[track.region]
            longest = max(region.right - region.left, region.bottom - region.top)
            grid = map_region(region, track.region, longest, labels, of_label, cells)
            describe(track, grid, cells, UNOWNED, (0, 0, grid[3], grid[4]))
            set_bounds(track, bounds(region))
            track.area = region.area


@routine
def describe(track: Row, grid: Grid, cells: Bytes1, owner: int, span: tuple[int, int, int, int]) -> None:
    """Describe `owner`'s cells within `span`."""
    grid_left, grid_top, side, columns, _ = grid
    count = sum_x = sum_y = sum_xx = sum_xy = sum_yy = 0
    left, top, right, bottom = span[2], span[3], span[0], span[1]
    for y in range(span[1], span[3]):
        for x in range(span[0], span[2]):
            if cells[np.uint64(y * columns + x)] == owner:
                count, sum_x, sum_y = count + 1, sum_x + x, sum_y + y
                sum_xx, sum_xy, sum_yy = sum_xx + x * x, sum_xy + x * y, sum_yy + y * y
                left, top, right, bottom = min(left, x), min(top, y), max(right, x + 1), y + 1
    track.area = count * side * side
    if count == 0:
        return
    track.left, track.right = grid_left + left * side, grid_left + right * side
    track.top, track.bottom = grid_top + top * side, grid_top + bottom * side
    mean_x, mean_y = sum_x / count, sum_y / count
    track.centre_x, track.centre_y = grid_left + (mean_x + 0.5) * side, grid_top + (mean_y + 0.5) * side
    xx, yy = sum_xx / count - mean_x**2 + 1 / 12, sum_yy / count - mean_y**2 + 1 / 12
    xy = sum_xy / count - mean_x * mean_y
    angle, spread = math.atan2(2 * xy, xx - yy) / 2, math.hypot(xx - yy, 2 * xy)
    track.elongation = math.sqrt((xx + yy + spread) / max(xx + yy - spread, 1e-6))
    track.axis_x, track.axis_y = math.cos(angle), math.sin(angle)
    least_along = most_along = least_across = most_across = 0.0
    above = 0
    for y in range(top, bottom):
        if above <= CROWN_SHARE * count:
            track.crown = grid_top + y * side
        for x in range(left, right):
            if cells[np.uint64(y * columns + x)] == owner:
                above += 1
                along = (x - mean_x) * track.axis_x + (y - mean_y) * track.axis_y
                across = (y - mean_y) * track.axis_x - (x - mean_x) * track.axis_y
                least_along, most_along = min(least_along, along), max(most_along, along)
                least_across, most_across = min(least_across, across), max(most_across, across)
    track.half_length = (most_along - least_along + 1) * side / 2
    track.half_breadth = (most_across - least_across + 1) * side / 2
