"""A coarse grid laid over a region, so that work on a person costs the same however large they appear."""

import math

import numpy as np

from camd.geometry.boxes import Rect
from camd.kernels import Row, routine
from camd.kernels.types import Bytes1, Bytes2, Ints1
from camd.tracking.state.context import MAX_GRID_CELLS

CELLS_PER_HEIGHT = 20
BACKGROUND, UNOWNED = 255, 254  # any other value in a cell is the row of the track that owns it

Grid = tuple[int, int, int, int, int]
"""Left and top in pixels, the cell's side, then columns and rows. Cells are stored row by row."""


@routine
def lay_grid(region: Row, person_height: float) -> Grid:
    width, height = int(region.right - region.left), int(region.bottom - region.top)
    side = max(round(person_height / CELLS_PER_HEIGHT), 1)
    while (width // side + 2) * (height // side + 2) > MAX_GRID_CELLS:
        side += 1
    return int(region.left), int(region.top), side, -(-width // side), -(-height // side)


@routine
def cell_pixel(grid: Grid, column: int, row: int, labels: Bytes2) -> tuple[int, int]:
    left, top, side, _, _ = grid
    x, y = left + column * side + side // 2, top + row * side + side // 2
    return min(x, labels.shape[1] - 1), min(y, labels.shape[0] - 1)


@routine
def mark_region(grid: Grid, labels: Bytes2, of_label: Bytes1, region: int, cells: Bytes1) -> None:
    for row in range(grid[4]):
        for column in range(grid[3]):
            x, y = cell_pixel(grid, column, row, labels)
            inside = of_label[labels[np.uint64(y), np.uint64(x)]] == region
            cells[np.uint64(row * grid[3] + column)] = UNOWNED if inside else BACKGROUND


@routine
def map_region(region: Row, index: int, size: float, labels: Bytes2, of_label: Bytes1, cells: Bytes1) -> Grid:
    """Lay a grid for a person `size` tall, and mark the region's cells on it."""
    grid = lay_grid(region, size)
    mark_region(grid, labels, of_label, index, cells)
    return grid


@routine
def cell_span(grid: Grid, box: Rect) -> tuple[int, int, int, int]:
    """The columns and rows that `box` covers, cut to the grid."""
    left, top, side, columns, rows = grid
    scale = 1.0 / side
    return (
        min(max(math.floor((box[0] - left) * scale + 0.5), 0), columns),
        min(max(math.floor((box[1] - top) * scale + 0.5), 0), rows),
        min(max(math.floor((box[2] - left) * scale + 0.5), 0), columns),
        min(max(math.floor((box[3] - top) * scale + 0.5), 0), rows),
    )


@routine
def relabel(grid: Grid, cells: Bytes1, box: Rect, old: int, new: int) -> None:
    left, top, right, bottom = cell_span(grid, box)
    for row in range(top, bottom):
        for cell in range(row * grid[3] + left, row * grid[3] + right):
            if cells[np.uint64(cell)] == old:
                cells[np.uint64(cell)] = new


@routine
def integrate(grid: Grid, cells: Bytes1, owner: int, sums: Ints1) -> None:
    """One integral image that counts `owner`'s cells in its low half and all foreground in its high half."""
    stride = grid[3] + 1
    sums[:stride] = 0
    for row in range(grid[4]):
        line = cells[row * grid[3] :]
        above, here = sums[row * stride :], sums[(row + 1) * stride :]
        running = here[0] = 0
        for column in range(grid[3]):
            running += (line[column] == owner) + ((line[column] != BACKGROUND) << 16)
            here[column + 1] = above[column + 1] + running


@routine
def count_in(grid: Grid, sums: Ints1, box: Rect) -> tuple[int, int]:
    """How many pixels in `box` are the owner's, and how many are foreground."""
    left, top, right, bottom = cell_span(grid, box)
    upper, lower = top * (grid[3] + 1), bottom * (grid[3] + 1)
    total = sums[np.uint64(lower + right)] - sums[np.uint64(lower + left)]
    total -= sums[np.uint64(upper + right)] - sums[np.uint64(upper + left)]
    return (total & 0xFFFF) * grid[2] ** 2, (total >> 16) * grid[2] ** 2
