"""How far one picture lies across and down from another, by the sums of its columns and of its rows."""

import numpy as np

from camd.kernels import kernel, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes2, Bytes3, Ints1
from camd.memory.arena import Arena
from camd.scene.background.fitting import UNKNOWN_LUMA

_LINE_STEP = 4  # every so many lines are summed
_EDGE_SPAN = 2  # pixels
# Chosen.
MAX_SHIFT = 0.1  # of the picture's side
MAX_SHIFTED_MISFIT = 0.5  # of that with no shift, and with a blank picture: a walker moves only some edges


class Shifts:
    def __init__(self, arena: Arena, size: tuple[int, int]) -> None:
        sums = arena.buffer("shifts.sums", (3, sum(size)), "i4")
        self._before, self._now, self._marked = sums
        self._found, self._width = arena.buffer("shifts.found", 2, "i4"), size[0]

    def between(self, before: np.ndarray, now: np.ndarray) -> tuple[int, int]:
        """In pixels, of two luma planes. It is 0 where no shift explains the difference."""
        _sum_lines(before, self._before)
        return self._from(self._before, now)

    def mark(self, luma: np.ndarray) -> None:
        _sum_lines(luma, self._marked)

    def since_mark(self, now: np.ndarray) -> tuple[int, int]:
        return self._from(self._marked, now)

    def _from(self, sums: np.ndarray, now: np.ndarray) -> tuple[int, int]:
        _sum_lines(now, self._now)
        _find_shift(sums, self._now, self._width, self._found)
        return int(self._found[0]), int(self._found[1])


@kernel
def shift_room(room: Bytes3, across: int, down: int) -> None:
    """What comes into view is unknown. Pixels are taken in the order that reads each before it is written."""
    _, height, width = room.shape
    for index in range(height * width):
        i = height * width - 1 - index if down * width + across > 0 else index
        y, x = i // width, i % width
        if 0 <= y - down < height and 0 <= x - across < width:
            for plane in range(3):
                room[plane, y, x] = room[plane, y - down, x - across]
        else:
            room[0, y, x] = UNKNOWN_LUMA


@kernel
def _find_shift(before: Ints1, now: Ints1, width: int, found: Ints1) -> None:
    found[0], found[1] = _best_lag(before[:width], now[:width]), _best_lag(before[width:], now[width:])


@kernel
def _sum_lines(luma: Bytes2, sums: Ints1) -> None:
    columns, rows = sums[: luma.shape[1]], sums[luma.shape[1] :]
    columns[:] = 0
    for y in range(0, len(rows), _LINE_STEP):
        for x in range(len(columns)):
            columns[x] += luma[y, x]
    for y in range(len(rows)):
        total = 0
        for x in range(0, len(columns), _LINE_STEP):
            total += wide(luma[y, x])
        rows[y] = total


@routine
def _best_lag(before: Ints1, now: Ints1) -> int:
    reach, steps = int(MAX_SHIFT * len(now)), 0
    for i in range(reach, len(now) - reach - _EDGE_SPAN):
        steps += abs(now[i + _EDGE_SPAN] - now[i])
    best, least = 0, MAX_SHIFTED_MISFIT * min(_misfit(before, now, 0, reach), float(steps))
    for lag in range(-reach, reach + 1):
        misfit = _misfit(before, now, lag, reach)
        if misfit < least:
            best, least = lag, misfit
    return best


@routine
def _misfit(before: Ints1, now: Ints1, lag: int, reach: int) -> float:
    """Of the steps between lines, which a change of light moves nowhere."""
    total = 0
    for i in range(reach, len(now) - reach - _EDGE_SPAN):
        total += abs(now[i + _EDGE_SPAN] - now[i] - before[i - lag + _EDGE_SPAN] + before[i - lag])
    return float(total)
