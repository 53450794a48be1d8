"""Connected components of a mask, as runs of pixels along its rows."""

from typing import Annotated

import numpy as np

from camd.kernels import Array, routine
from camd.kernels.types import Bytes1, Bytes2

RUN = np.dtype(
    [
        ("y", "i2"),
        ("start", "i2"),
        ("end", "i2"),
        ("label", "i2"),
        ("root", "i4"),
        ("area", "i4"),
        ("noise", "i4"),
    ]
)
Runs = Annotated[np.ndarray, Array(RUN)]
PIXELS_PER_RUN = 12  # a mask with more runs than this allows is noise, and the rest of it is left out


@routine
def next_run(row: Bytes1, x: int) -> tuple[int, int]:
    """The first run of non-zero pixels from `x` on, or an empty one. Rows are a multiple of 8 long."""
    width = len(row)
    while x & 7 and row[np.uint64(x)] == 0:
        x += 1
    if x & 7 == 0:
        words = row.view(np.uint64)
        while x < width and words[np.uint64(x >> 3)] == 0:
            x += 8
        while x < width and row[np.uint64(x)] == 0:
            x += 1
    end = x
    while end < width and row[np.uint64(end)] != 0:
        end += 1
    return x, end


@routine
def connect(mask: Bytes2, runs: Runs) -> int:
    """Fill `runs` and count them. Each one's `root` is its component's first run, which has the area."""
    count = above = 0
    for y in range(len(mask)):
        first = count
        start, end = next_run(mask[y], 0)
        while start < end and count < len(runs):
            run = runs[count]
            run.y, run.start, run.end, run.label, run.root, run.area = y, start, end, 0, count, 0
            run.noise = 0
            while above < first and runs[above].end < start:
                above += 1
            other = above
            while other < first and runs[other].start <= end:
                a, b = _root(runs, other), _root(runs, count)
                runs[max(a, b)].root = min(a, b)
                other += 1
            count += 1
            start, end = next_run(mask[y], end)
        above = first
    for index in range(count):
        run = runs[index]
        run.root = runs[run.root].root
        runs[run.root].area += run.end - run.start
    return count


@routine
def _root(runs: Runs, index: int) -> int:
    while runs[index].root != index:
        runs[index].root = runs[runs[index].root].root
        index = runs[index].root
    return index
