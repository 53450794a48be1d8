"""Averaging grain away, over neighbours and over frames."""

import numpy as np

from camd.kernels import kernel, routine
from camd.kernels.lanes import Lane
from camd.kernels.types import Bytes1, Bytes2, Words1

_FULL_SHARE = 256


@kernel
def smooth(plane: Bytes2, passes: float, above: Bytes1, sums: Words1) -> None:
    """Each pass is a 3x3 mean. A fraction of a pass mixes it in, so the strength changes smoothly."""
    height, width = plane.shape
    while passes > 0:
        share, passes = int(_FULL_SHARE * min(passes, 1.0)), passes - 1
        for x in range(width):
            above[x] = plane[0, x]
        for y in range(height):
            row, below, inner = plane[y], plane[min(y + 1, height - 1)], sums[1:]
            for x in range(width):
                inner[x] = np.uint16(above[x]) + np.uint16(row[x]) + np.uint16(below[x])
            sums[0], sums[width + 1] = sums[1], sums[width]
            for x in range(width):
                above[x] = row[x]
            for x in range(width):
                i = np.uint64(x)
                total = np.uint16(sums[i] + sums[i + np.uint64(1)] + sums[i + np.uint64(2)] + np.uint16(4))
                row[x] = _mix(row[x], np.uint16(total // np.uint16(9)), share)


@kernel
def mix_with_last(luma: Bytes1, last: Bytes1, kept: float) -> None:
    """Mix in the share `kept` of the `last` result, and store the new result there."""
    share = int(_FULL_SHARE * kept)
    for i in range(len(luma)):
        luma[i] = last[i] = _mix(luma[i], last[i], share)


@routine
def _mix(a: Lane, b: Lane, share_of_b: int) -> Lane:
    of_a = np.uint16(np.uint16(a) * np.uint16(_FULL_SHARE - share_of_b))
    of_b = np.uint16(np.uint16(b) * np.uint16(share_of_b))
    return np.uint8(np.uint16(of_a + of_b + np.uint16(_FULL_SHARE // 2)) >> np.uint16(8))
