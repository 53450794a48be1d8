"""The mask's connected parts, the largest first in line when there are too many."""

from typing import Annotated

import numpy as np

from camd.kernels import Array, kernel, routine
from camd.kernels.types import Bytes1, Bytes2
from camd.memory.arena import Arena
from camd.scene.lanes import wide
from camd.scene.runs import PIXELS_PER_RUN, RUN, Runs, connect

BLOB = np.dtype([(name, "i4") for name in ("left", "top", "right", "bottom", "area", "moving", "noise")])
BlobTable = Annotated[np.ndarray, Array(BLOB)]
Counter = Annotated[np.ndarray, Array(np.int64)]
SMALLEST_BLOB = 1.5e-4  # of the picture's area
QUIET_LIMIT = 18.0  # where limits are higher than this, a blob must be larger to count
NOISE_POWER = 3.0
RESTLESS = 35.0  # a mean limit this high marks foliage, water or a flapping sheet


class Blobs:
    def __init__(self, arena: Arena, size: tuple[int, int], max_blobs: int) -> None:
        width, height = size
        self.labels = arena.buffer("blobs.labels", (height, width))
        """Each pixel's row in `table` plus one, or 0."""
        self.table = arena.buffer("blobs.table", max_blobs, BLOB)
        self.runs = arena.buffer("blobs.runs", width * height // PIXELS_PER_RUN, RUN)
        self.count = 0
        self._dropped = arena.buffer("blobs.dropped", 1, "i8")

    @property
    def dropped(self) -> int:
        return int(self._dropped[0])

    def find(self, mask: np.ndarray, luma: np.ndarray, previous: np.ndarray, limit: np.ndarray) -> None:
        """Label the blobs, and wipe everything else from the mask."""
        self.count = _find(mask, luma, previous, limit, self.runs, self.table, self.labels, self._dropped)


@kernel
def _find(
    mask: Bytes2,
    luma: Bytes1,
    previous: Bytes1,
    limit: Bytes1,
    runs: Runs,
    blobs: BlobTable,
    labels: Bytes2,
    dropped: Counter,
) -> int:
    """Returns how many were kept. Blobs of equal size stay or go together."""
    used = runs[: connect(mask, runs)]
    smallest = max(int(SMALLEST_BLOB * mask.size), 4)
    _drop_flicker(used, limit, mask.shape[1], smallest)
    found = _count_from(used, smallest)
    while _count_from(used, smallest) > len(blobs):
        smallest += smallest // 4
    mask.reshape(mask.size)[:] = 0
    labels.reshape(mask.size)[:] = 0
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
            row = wide(run.y) * mask.shape[1]
            for x in range(run.start, run.end):
                i = np.uint64(row + x)
                blob.moving += abs(wide(luma[i]) - wide(previous[i])) > limit[i]
            mask[run.y, run.start : run.end] = 255
            labels[run.y, run.start : run.end] = label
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
