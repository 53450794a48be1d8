"""Taking out rain: what is bright and thin, and was not there a frame ago, is no object."""

import numpy as np

from camd.kernels import kernel, routine
from camd.kernels.lanes import minus, plus
from camd.kernels.types import Bytes1, Bytes2

MAX_STREAK_HALF_WIDTH = 1 / 100  # of the picture's width. Chosen on `camd eval --condition rain`


@kernel
def remove_streaks(luma: Bytes2, ground: Bytes2, before: Bytes2, rows: Bytes2) -> None:
    """`before` is the last frame as it came, and becomes this one. What is wide stays, however fast it is."""
    reach = max(int(MAX_STREAK_HALF_WIDTH * luma.shape[1] + 0.5), 1)
    excess, eroded, broad = rows[0], rows[1], rows[2]
    for y in range(len(luma)):
        now, usual, last = luma[y], ground[y], before[y]
        for x in range(len(now)):
            excess[x] = minus(now[x], usual[x])
        _min_or_max_filter(excess, reach, False, eroded)
        _min_or_max_filter(eroded, reach, True, broad)
        for x in range(len(now)):
            value = now[x]
            now[x], last[x] = min(value, max(last[x], plus(usual[x], broad[x]))), value


@routine
def _min_or_max_filter(row: Bytes1, reach: int, greatest: bool, out: Bytes1) -> None:
    """The least or the greatest value within `reach` of each."""
    for x in range(len(row)):
        out[x] = row[x]
    for shift in range(1, reach + 1):
        _combine(row[shift:], out[:-shift], greatest)
        _combine(row[:-shift], out[shift:], greatest)


@routine
def _combine(other: Bytes1, out: Bytes1, greatest: bool) -> None:
    if greatest:
        for x in range(len(out)):
            out[x] = np.uint8(max(out[x], other[x]))
    else:
        for x in range(len(out)):
            out[x] = np.uint8(min(out[x], other[x]))
