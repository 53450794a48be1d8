"""The two passes that take stray cells away from the members of an occlusion."""

import numpy as np

from camd.kernels import routine
from camd.kernels.lanes import Lane
from camd.kernels.types import Bytes1, Ints1
from camd.tracking.measurement.grid import BACKGROUND, UNOWNED, Grid

MIN_PART_SHARE = 0.4  # of the largest part. Chosen low, as an occluder often cuts a body in two
_UNMARKED = 0


@routine
def take_majority(grid: Grid, cells: Bytes1, voted: Bytes1) -> None:
    """Give each foreground cell to the owner of most of the foreground in the 3x3 round it."""
    columns, rows = grid[3], grid[4]
    for row in range(rows):
        for column in range(columns):
            cell = row * columns + column
            owner = cells[np.uint64(cell)]
            if owner != BACKGROUND and not _holds_half(grid, cells, row, column):
                owner = _leader(grid, cells, row, column)
            voted[np.uint64(cell)] = owner


@routine
def _owner_at(grid: Grid, cells: Bytes1, row: int, column: int) -> Lane:
    inside = 0 <= row < grid[4] and 0 <= column < grid[3]
    return cells[np.uint64(row * grid[3] + column)] if inside else np.uint8(BACKGROUND)


@routine
def _holds_half(grid: Grid, cells: Bytes1, row: int, column: int) -> bool:
    owner, own, total = _owner_at(grid, cells, row, column), 0, 0
    for y in (row - 1, row, row + 1):
        for x in (column - 1, column, column + 1):
            other = _owner_at(grid, cells, y, x)
            own, total = own + (other == owner), total + (other != BACKGROUND)
    return 2 * own >= total


@routine
def _leader(grid: Grid, cells: Bytes1, row: int, column: int) -> Lane:
    """The Boyer-Moore majority vote, which finds the owner of more than half if there is one."""
    owner = leader = _owner_at(grid, cells, row, column)
    lead = 0
    for y in (row - 1, row, row + 1):
        for x in (column - 1, column, column + 1):
            other = _owner_at(grid, cells, y, x)
            if other != BACKGROUND:
                leader = other if lead == 0 else leader
                lead += 1 if other == leader else -1
    return leader if lead > 0 else owner


@routine
def keep_largest_part(
    grid: Grid, cells: Bytes1, owner: int, span: tuple[int, int, int, int], marks: Bytes1, queue: Ints1
) -> None:
    """Disown the owner's cells that are not joined to its main part. `marks` and `queue` are scratch."""
    columns = grid[3]
    marks[: columns * grid[4]] = _UNMARKED
    end = largest = 0
    for row in range(span[1], span[3]):
        for cell in range(row * columns + span[0], row * columns + span[2]):
            if cells[cell] == owner and marks[cell] == _UNMARKED:
                size = _flood(grid, cells, cell, marks, queue[end:])
                queue[end] += size << 16  # the first cell of each part carries its size
                end, largest = end + size, max(largest, size)
    size = 0
    for entry in queue[:end]:
        size = entry >> 16 or size
        if size < MIN_PART_SHARE * largest:
            cells[entry & 0xFFFF] = UNOWNED


@routine
def _flood(grid: Grid, cells: Bytes1, first: int, marks: Bytes1, queue: Ints1) -> int:
    columns, total = grid[3], grid[3] * grid[4]
    queue[0], marks[first] = first, 1
    done, end = 0, 1
    while done < end:
        cell = queue[done]
        done += 1
        column = np.uint32(cell) % np.uint32(columns)
        for other in (cell - (column > 0), cell + (column + 1 < columns), cell - columns, cell + columns):
            if 0 <= other < total and cells[other] == cells[first] and marks[other] == _UNMARKED:
                queue[end], marks[other] = other, 1
                end += 1
    return end
