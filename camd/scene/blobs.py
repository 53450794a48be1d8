"""The mask's connected parts, the largest first in line when there are too many."""

from typing import Annotated

import numpy as np

from camd.geometry.fields import box_fields
from camd.kernels import Array, kernel, routine
from camd.kernels.lanes import gap, wide
from camd.kernels.types import Bytes1, Bytes2
from camd.memory.arena import Arena, prefixes
from camd.scene.bits import Bits
from camd.scene.runs import PIXELS_PER_RUN, RUN, Runs, connect

BLOB = np.dtype([*box_fields("i4"), *((name, "i4") for name in ("area", "moving", "noise"))])
BlobTable = Annotated[np.ndarray, Array(BLOB)]
Counter = Annotated[np.ndarray, Array(np.int64)]
SMALLEST_BLOB = 1.5e-4  # of the picture's area
QUIET_LIMIT = 18.0  # where limits are higher than this, a blob must be larger to count
NOISE_POWER = 3.0
MOVING_SHARE = 0.06  # of its pixels change in whatever moves
UNQUIET = 28.0  # a mean background limit above this may be foliage that is still being learnt
RESTLESS = 35.0  # a mean limit this high marks foliage, water or a flapping sheet


class Blobs:
    def __init__(self, arena: Arena, size: tuple[int, int], max_blobs: int) -> None:
        width, height = size
        self.labels = arena.buffer("blobs.labels", (height, width))
        """Each pixel's row in `table` plus one, or 0. Kernels take it as the mask, too."""
        self.table = arena.buffer("blobs.table", max_blobs, BLOB)
        self.runs = arena.buffer("blobs.runs", width * height // PIXELS_PER_RUN, RUN)
        self._prefixes = prefixes(self.table)
        self.found = self._prefixes[0]
        """The rows of `table` that this frame has filled."""
        self._dropped = arena.buffer("blobs.dropped", 1, "i8")

    @property
    def dropped(self) -> int:
        return int(self._dropped[0])

    def find(self, bits: np.ndarray, luma: np.ndarray, previous: np.ndarray, limit: np.ndarray) -> None:
        count = _find(bits, luma, previous, limit, self.runs, self.table, self.labels, self._dropped)
        self.found = self._prefixes[count]


@kernel
def _find(
    bits: Bits,
    luma: Bytes1,
    previous: Bytes1,
    limit: Bytes1,
    runs: Runs,
    blobs: BlobTable,
    labels: Bytes2,
    dropped: Counter,
) -> int:
    """Returns how many were kept. Blobs of equal size stay or go together."""
    used = runs[: connect(bits, labels.shape, runs)]
    smallest = max(int(SMALLEST_BLOB * labels.size), 4)
    _drop_flicker(used, limit, labels.shape[1], smallest)
    found = _count_from(used, smallest)
    while _count_from(used, smallest) > len(blobs):
        smallest += smallest // 4
    flat_labels = labels.reshape(labels.size)
    flat_labels[:] = 0
    count = 0
    for run in used:
        if run.area >= smallest:
            blob = blobs[count]
            blob.left, blob.top, blob.right = run.start, run.y, run.end
            blob.area, blob.noise, blob.moving = run.area, run.noise, 0
            count += 1
            run.label = count
        label = used[run.root].label
        if label:
            blob = blobs[label - 1]
            blob.left, blob.right = min(blob.left, run.start), max(blob.right, run.end)
            blob.bottom = run.y + 1
            row, moving = wide(run.y) * labels.shape[1], 0
            for x in range(run.start, run.end):
                i = np.uint64(row + x)
                moving += gap(luma[i], previous[i]) > limit[i]
                flat_labels[i] = label
            blob.moving += moving
    dropped[0] += found - count
    return count


@routine
def _drop_flicker(runs: Runs, limit: Bytes1, width: int, smallest: int) -> None:
    for run in runs:
        middle = wide(run.y) * width + (run.start + run.end) // 2
        runs[run.root].noise += (run.end - run.start) * wide(limit[middle])
    for run in runs:
        if run.area >= smallest and run.area < smallest * (run.noise / run.area / QUIET_LIMIT) ** NOISE_POWER:
            run.area = 0


@routine
def _count_from(runs: Runs, smallest: int) -> int:
    count = 0
    for run in runs:
        count += run.area >= smallest
    return count
