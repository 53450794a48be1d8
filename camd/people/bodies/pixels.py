"""What a body's pixels say: which change, which are the person's own, and whether they are a ghost."""

import math

import numpy as np

from camd.kernels import Row, routine
from camd.kernels.lanes import gap, wide
from camd.kernels.types import Bytes1
from camd.people.bodies.table import stature
from camd.scene.background.ghosts import MIN_EDGE_LEAD
from camd.scene.background.model import TICK_S
from camd.tracking.measurement.grid import BACKGROUND, UNOWNED, Grid, cell_pixel

# Chosen.
SAMPLES = 100  # pixels of a body
CHEST = 0.3  # statures below the top
OLDER_THAN_WALK_S = 5.0
PRIOR_EDGES = 5  # added to the count, so that a few edges prove no ghost

Pixels = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""The labels and each one's body. Then, as one row: luma, and the background's `previous`, `limit`, `still`
and luma."""


@routine
def changing(body: Row, row: int, pixels: Pixels) -> tuple[int, float, int]:
    """How many pixels change, their mean row, and how many of them are above a standing person's chest."""
    labels, owners, luma, previous, limit, _, _ = pixels
    side, chest = max(int(math.sqrt(body.area / SAMPLES)), 1), body.stood_top + CHEST * stature(body)
    count = rows = high = 0
    for y in range(int(body.top), int(body.bottom), side):
        changed = 0
        for x in range(int(body.left), int(body.right), side):
            i = np.uint64(y * labels.shape[1] + x)
            own = owners[labels[np.uint64(y), np.uint64(x)]] == row
            changed += own & (gap(luma[i], previous[i]) > limit[i])
        count, rows, high = count + changed, rows + changed * y, high + changed * (y < chest)
    return count * side * side, rows / max(count, 1), high * side * side


@routine
def remove_old(body: Row, grid: Grid, cells: Bytes1, pixels: Pixels) -> None:
    """Leaves out the pixels that were already still while the person walked: a rug, a coat, light."""
    labels, still = pixels[0], pixels[5]
    oldest = (body.since_walking + OLDER_THAN_WALK_S) / TICK_S
    for line in range(grid[4]):
        for column in range(grid[3]):
            x, y = cell_pixel(grid, column, line, labels)
            if still[np.uint64(y * labels.shape[1] + x)] > oldest:
                cells[np.uint64(line * grid[3] + column)] = BACKGROUND


@routine
def keep_low_side(grid: Grid, cells: Bytes1, level: float) -> None:
    """Keep only the widest run of columns that stay below `level`."""
    _, top, side, columns, rows = grid
    start = first = last = 0
    for column in range(columns):
        for line in range(min(int((level - top) / side), rows)):
            start = column + 1 if cells[line * columns + column] == UNOWNED else start
        if column + 1 - start > last - first:
            first, last = start, column + 1
    for line in range(rows):
        cells[line * columns : line * columns + first] = BACKGROUND
        cells[line * columns + last : (line + 1) * columns] = BACKGROUND


@routine
def ghost_share(grid: Grid, cells: Bytes1, pixels: Pixels) -> float:
    """How much of the outline is an edge in the background rather than in the picture."""
    labels, _, luma, _, _, _, ground = pixels
    height, width = labels.shape
    real, ghost, reach = 0, 0, grid[2] + 2
    for line in range(grid[4]):
        for column in range(grid[3]):
            if cells[np.uint64(line * grid[3] + column)] != UNOWNED:
                continue
            x, y = cell_pixel(grid, column, line, labels)
            for out_x, out_y in ((x - reach, y), (x + reach, y), (x, y - reach), (x, y + reach)):
                if 0 <= out_x < width and 0 <= out_y < height and labels[out_y, out_x] == 0:
                    i, out = y * width + x, out_y * width + out_x
                    lead = wide(gap(luma[i], luma[out])) - wide(gap(ground[i], ground[out]))
                    real, ghost = real + (lead > MIN_EDGE_LEAD), ghost + (lead < -MIN_EDGE_LEAD)
    return ghost / (real + ghost + PRIOR_EDGES)
