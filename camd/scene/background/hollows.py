"""Someone who was in the first picture and stays on their spot shows only as an outline. It is filled in."""

from camd.kernels import Row, kernel, routine
from camd.kernels.lanes import gap, wide
from camd.kernels.types import Bytes1, Bytes2
from camd.scene.background.model import FIRST_COUNT
from camd.scene.blobs import MOVING_SHARE, UNQUIET, BlobTable

PROVEN_COUNT = FIRST_COUNT + 10  # a colour has been in open view for 2.5 s
SHORTEST, LONGEST_GAP = 0.1, 0.5  # of the picture's height, and of the blob's
UNLIKE, UNLIKE_SHARE = 30, 0.75


@kernel
def fill_hollows(blobs: BlobTable, labels: Bytes2, luma: Bytes2, counts: Bytes2) -> None:
    """A gap in a moving blob is part of it, if it is unproven background and unlike what lies to each side.

    Foreground earns no count, so the gap stays unproven for as long as it is filled.
    """
    for index in range(len(blobs)):
        blob = blobs[index]
        is_lively = blob.moving >= MOVING_SHARE * blob.area and blob.noise < UNQUIET * blob.area
        if blob.bottom - blob.top >= SHORTEST * len(labels) and is_lively:
            for y in range(blob.top + 1, blob.bottom):
                _fill_row(blob, index + 1, labels[y], luma[y], counts[y])


@routine
def _fill_row(blob: Row, label: int, labels: Bytes1, luma: Bytes1, counts: Bytes1) -> None:
    x, last = wide(blob.left), wide(blob.right) - 1
    while labels[x] != label:
        x += 1
    while labels[last] != label:
        last -= 1
    left, right = luma[max(x - 2, 0)], luma[min(last + 2, len(luma) - 1)]
    while x < last:
        start, unlike = x, 0
        while labels[x] == 0:
            unlike += counts[x] < PROVEN_COUNT and min(gap(luma[x], left), gap(luma[x], right)) > UNLIKE
            x += 1
        if 0 < x - start <= LONGEST_GAP * (blob.bottom - blob.top) and unlike >= UNLIKE_SHARE * (x - start):
            labels[start:x] = label
            blob.noise += (x - start) * (blob.noise // blob.area)
            blob.area += x - start
        x += 1
