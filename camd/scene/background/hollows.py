"""Someone who was in the first picture and stays on their spot shows only as an outline. It is filled in."""

from camd.kernels import Row, kernel, routine
from camd.kernels.lanes import gap, wide
from camd.kernels.types import Bytes1, Bytes2
from camd.scene.background.model import FIRST_COUNT
from camd.scene.blobs import MIN_MOVING_SHARE, POSSIBLE_FOLIAGE_NOISE, BlobTable

# Chosen, not fitted.
MIN_TRUSTED_COUNT = FIRST_COUNT + 10  # a background colour is trusted once it has been in open view for 2.5 s
MIN_HOLLOW_BLOB_HEIGHT, MAX_HOLLOW_WIDTH = 0.1, 0.5  # of the picture's height, and of the blob's
MIN_HOLLOW_CONTRAST, MIN_CONTRASTING_SHARE = 30, 0.75  # grey levels, and a share of the gap's pixels


@kernel
def fill_hollows(blobs: BlobTable, labels: Bytes2, luma: Bytes2, counts: Bytes2) -> None:
    """Fill a gap in a moving blob if its background is not yet trusted, and differs from that on each side.

    Foreground earns no count, so the gap stays untrusted for as long as it is filled.
    """
    for index in range(len(blobs)):
        blob = blobs[index]
        is_moving = blob.moving >= MIN_MOVING_SHARE * blob.area
        is_calm = blob.noise < POSSIBLE_FOLIAGE_NOISE * blob.area
        if blob.bottom - blob.top >= MIN_HOLLOW_BLOB_HEIGHT * len(labels) and is_moving and is_calm:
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
    max_width = MAX_HOLLOW_WIDTH * (blob.bottom - blob.top)
    while x < last:
        start, contrasting = x, 0
        while labels[x] == 0:
            contrast = min(gap(luma[x], left), gap(luma[x], right))
            contrasting += counts[x] < MIN_TRUSTED_COUNT and contrast > MIN_HOLLOW_CONTRAST
            x += 1
        width = x - start
        if 0 < width <= max_width and contrasting >= MIN_CONTRASTING_SHARE * width:
            labels[start:x] = label
            blob.noise += width * (blob.noise // blob.area)
            blob.area += width
        x += 1
