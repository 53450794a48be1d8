"""The mask's connected parts, of which the largest are kept when there are too many."""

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
# Chosen, not fitted. A blob's noise is the mean background limit under it, in grey levels.
MIN_BLOB_AREA = 1.5e-4  # of the picture's area
MAX_QUIET_NOISE, NOISE_POWER = 18.0, 3.0  # above this noise, the least area grows with this power of it
MIN_MOVING_SHARE = 0.06  # of a blob's pixels must change for it to count as moving
POSSIBLE_FOLIAGE_NOISE = 28.0  # above this noise, it may be foliage that is still being learnt
FOLIAGE_NOISE = 35.0  # above this noise, it is foliage, water or a flapping sheet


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
        count = _find_blobs(bits, luma, previous, limit, self.runs, self.table, self.labels, self._dropped)
        self.found = self._prefixes[count]


@kernel
def _find_blobs(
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
    smallest = max(int(MIN_BLOB_AREA * labels.size), 4)
    _drop_flicker(used, limit, labels.shape[1], smallest)
    found = _count_at_least(used, smallest)
    while _count_at_least(used, smallest) > len(blobs):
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
        if run.area >= smallest:
            relative_noise = run.noise / run.area / MAX_QUIET_NOISE
            if run.area < smallest * relative_noise**NOISE_POWER:
                run.area = 0


@routine
def _count_at_least(runs: Runs, smallest: int) -> int:
    count = 0
    for run in runs:
        count += run.area >= smallest
    return count
