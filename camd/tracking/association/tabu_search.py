"""Tabu search over a binary matrix of tracks by blobs. Only the cells within the gate are stored."""

from typing import Annotated

import numpy as np

from camd.geometry.boxes import area, bounds, union
from camd.kernels import Array, Row, kernel, routine
from camd.kernels.types import Ints1
from camd.tracking.rng import uniform
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import Tracks, expected_area

# One track's cells are next to each other, from `first` up to `end`.
CELL = np.dtype(
    [
        ("price", "f8"),  # of this pairing, whatever else is chosen
        ("sharing", "f8"),  # the same for all cells of a blob: the price of each track on it after the first
        ("change", "f8"),  # in the track's cost, were this cell flipped
        *((name, "i4") for name in ("slot", "blob", "first", "end", "free_at")),
        ("on", "?"),
        ("best", "?"),
    ],
    align=True,
)
Cells = Annotated[np.ndarray, Array(CELL)]
# Chosen, not fitted.
NO_BLOB_COST, SIDE_ERROR_COST, DENSITY_GAIN = 2.0, 0.7, 1.0
MAX_SIDE_ERROR = 0.7  # a share of the track's side: capped, as a larger box may be a group's
MIN_TABU_MOVES, MAX_TABU_MOVES = 4, 100
MAX_STALE_MOVES, MAX_RESTART_FLIPS = 10, 3  # with no new best for so long, it restarts with random flips
MOVES_PER_CELL, MAX_MOVES = 12, 600


@kernel
def search(tracks: Tracks, blobs: RegionTable, cells: Cells, users: Ints1, rng: Ints1) -> float:
    """Leave the cheapest matrix found in `best`. Returns its cost, less that of the empty matrix."""
    users[:] = 0
    for cell in cells:
        cell.on, cell.best, cell.free_at = False, False, 0
    for index in range(len(cells)):
        if cells[index].first == index:
            _reprice(tracks, blobs, cells, cells[index])
    cost = least = 0.0
    stale = 0
    longest = min(max(len(cells), MIN_TABU_MOVES), MAX_TABU_MOVES)
    for move in range(min(MOVES_PER_CELL * len(cells), MAX_MOVES)):
        chosen, best_change = -1, np.inf
        for index in range(len(cells)):
            change = _flip_cost(cells[index], users)
            if change < best_change and (cells[index].free_at <= move or cost + change < least - 1e-9):
                chosen, best_change = index, change
        if chosen >= 0 and stale < MAX_STALE_MOVES:
            cost += _flip(tracks, blobs, cells, cells[chosen], users)
            tenure = MIN_TABU_MOVES + int(uniform(rng) * (longest - MIN_TABU_MOVES))
            cells[chosen].free_at = move + 1 + tenure
            stale += 1
        else:
            for cell in cells:
                cell.free_at = 0
                if cell.on != cell.best:
                    cost += _flip(tracks, blobs, cells, cell, users)
            for _ in range(1 + int(uniform(rng) * MAX_RESTART_FLIPS)):
                cell = cells[int(uniform(rng) * len(cells))]
                cost += _flip(tracks, blobs, cells, cell, users)
                cell.free_at = move + 1 + MIN_TABU_MOVES
            stale = 0
        if cost < least - 1e-9:
            least, stale = cost, 0
            for cell in cells:
                cell.best = cell.on
    return least


@routine
def _flip_cost(cell: Row, users: Ints1) -> float:
    if cell.on:
        return cell.change - cell.price - cell.sharing * (users[cell.blob] > 1)
    return cell.change + cell.price + cell.sharing * (users[cell.blob] > 0)


@routine
def _flip(tracks: Tracks, blobs: RegionTable, cells: Cells, cell: Row, users: Ints1) -> float:
    change = _flip_cost(cell, users)
    cell.on = not cell.on
    users[cell.blob] += 1 if cell.on else -1
    _reprice(tracks, blobs, cells, cell)
    return change


@routine
def _reprice(tracks: Tracks, blobs: RegionTable, cells: Cells, flipped: Row) -> None:
    """A flip alters only what the other flips of the same track would cost."""
    track, own = tracks[flipped.slot], cells[flipped.first : flipped.end]
    now = track_cost(track, blobs, own)
    for cell in own:
        cell.on = not cell.on
        cell.change = track_cost(track, blobs, own) - now
        cell.on = not cell.on


@routine
def track_cost(track: Row, blobs: RegionTable, own: Cells) -> float:
    """The box round the track's blobs against its prediction: offset, plus size difference, less density."""
    box, pixels = (np.inf, np.inf, -np.inf, -np.inf), 0.0
    for cell in own:
        if cell.on:
            box, pixels = union(box, bounds(blobs[cell.blob])), pixels + blobs[cell.blob].area
    if pixels == 0:
        return NO_BLOB_COST
    width, height = box[2] - box[0], box[3] - box[1]
    # A box of another size may lie anywhere within the prediction, or round it.
    across = max(abs(box[0] + width / 2 - track.x) - abs(width - track.width) / 2, 0.0)
    down = max(abs(box[1] + height / 2 - track.y) - abs(height - track.height) / 2, 0.0)
    offset = across / (track.width + track.reach) + down / (track.height + track.reach)
    width_error, height_error = abs(width / track.width - 1), abs(height / track.height - 1)
    size = min(width_error, MAX_SIDE_ERROR) + min(height_error, MAX_SIDE_ERROR)
    density = pixels / expected_area(track) * min(track.width * track.height / area(box), 1.0)
    return offset + SIDE_ERROR_COST * size - DENSITY_GAIN * min(density, 1.0)
