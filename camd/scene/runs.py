"""Connected components of a mask, as runs of pixels along its rows."""

from typing import Annotated

import numpy as np

from camd.geometry.fields import x_position
from camd.kernels import Array, routine
from camd.scene.bits import Bits, next_run, row_of

_EXTENT = [("y", "i2"), ("start", x_position("i2")), ("end", x_position("i2"))]
RUN = np.dtype([*_EXTENT, ("label", "i2"), ("root", "i4"), ("area", "i4"), ("noise", "i4")])
Runs = Annotated[np.ndarray, Array(RUN)]
PIXELS_PER_RUN = 12  # a mask with more runs than this allows is noise, and the rest of it is left out


@routine
def connect(bits: Bits, shape: tuple[int, ...], runs: Runs) -> int:
    """Fill `runs` and count them. Each one's `root` is its component's first run, which has the area."""
    height, width = shape
    count = above = 0
    first, after = next_run(bits, 0, width)
    while first < height * width and count < len(runs):
        y = row_of(first, width)
        start, end = first - y * width, after - y * width
        run = runs[count]
        run.y, run.start, run.end, run.root = y, start, end, count
        run.label = run.area = run.noise = 0
        while runs[above].y < y - 1 or (runs[above].y < y and runs[above].end < start):
            above += 1
        other = above
        while runs[other].y < y and runs[other].start <= end:
            a, b = _root_run(runs, other), _root_run(runs, count)
            runs[max(a, b)].root = min(a, b)
            other += 1
        count += 1
        first, after = next_run(bits, after, width)
    for index in range(count):
        run = runs[index]
        run.root = runs[run.root].root
        runs[run.root].area += run.end - run.start
    return count


@routine
def _root_run(runs: Runs, index: int) -> int:
    while runs[index].root != index:
        runs[index].root = runs[runs[index].root].root
        index = runs[index].root
    return index
