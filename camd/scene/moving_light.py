"""A moving pool of light is no object: it fades out at its rim, or the ground's own pattern shows in it."""

import numpy as np

from camd.feedback import HELD
from camd.kernels import Row, kernel, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes1, Bytes2
from camd.scene.background.votes import BLACK
from camd.scene.bits import Bits
from camd.scene.blobs import BlobTable

SPAN = 1 / 128  # of the picture's width: an outline in focus is no wider
KINKED = 0.55  # the sharpest kink along a row, over the most that is added there
PATTERN, LEAST_PATTERNED, SHOWN_SHARE = 12, 20, 0.8  # a bend in grey levels; samples; the share of them
MOVING_SHARE = 0.03  # light that keeps still is left to be learnt as a ghost
DARKER_SHARE = 0.1
ROWS = 16  # of each blob are read
_CLIPPED = 232


@kernel
def wipe_light(
    blobs: BlobTable, labels: Bytes2, luma: Bytes2, ground: Bytes2, hold: Bytes2, blur: float, bits: Bits
) -> bool:
    """Clear each such blob from `bits`, and say if there was one. Smoothing widens outlines by `blur`."""
    span, wiped = max(int(SPAN * labels.shape[1] + blur + 0.5), 2), False
    for index in range(len(blobs)):
        blob, label = blobs[index], index + 1
        if blob.moving > MOVING_SHARE * blob.area and _is_light(
            blob, label, labels, luma, ground, hold, span
        ):
            wiped = True
            for y in range(blob.top, blob.bottom):
                for x in range(blob.left, blob.right):
                    i = y * labels.shape[1] + x
                    bits[i >> 6] &= ~(np.uint64(labels[y, x] == label) << np.uint64(i & 63))
    return wiped


@routine
def _is_light(
    blob: Row, label: int, labels: Bytes2, luma: Bytes2, ground: Bytes2, hold: Bytes2, span: int
) -> bool:
    stride = max((blob.bottom - blob.top) // ROWS, 1)
    if not _is_free_and_bright(blob, label, labels, luma, ground, hold, stride):
        return False
    kinks = added = patterned = shown = 0
    for y in range(blob.top + stride // 2, blob.bottom, stride):
        count = peak = kink = 0
        for x in range(max(blob.left - 1, span), min(blob.right + 1, labels.shape[1] - span), 2):
            if labels[y, x - 1] == label or labels[y, x + 1] == label:
                more = wide(luma[y, x]) - wide(ground[y, x])
                own, excess = _bends(luma[y], ground[y], x, span)
                count, peak, kink = count + 1, max(peak, more), max(kink, excess)
                patterned, shown = patterned + (own >= PATTERN), shown + (own >= max(PATTERN, 2 * excess))
        kinks, added = kinks + count * kink, added + count * peak
    see_through = patterned >= LEAST_PATTERNED and shown >= SHOWN_SHARE * patterned
    return see_through or kinks < KINKED * added


@routine
def _is_free_and_bright(
    blob: Row, label: int, labels: Bytes2, luma: Bytes2, ground: Bytes2, hold: Bytes2, stride: int
) -> bool:
    """Whoever is being followed stays, even if the light goes with them."""
    darker = 0
    for y in range(blob.top + stride // 2, blob.bottom, stride):
        for x in range(blob.left, blob.right, 2):
            if labels[y, x] == label:
                darker += stride * 2 * (luma[y, x] < ground[y, x])
                if darker > DARKER_SHARE * blob.area or hold[y, x] >= HELD:
                    return False
    return True


@routine
def _bends(luma: Bytes1, ground: Bytes1, x: int, span: int) -> tuple[int, int]:
    """The ground's own bend, and how far the picture's is from anything that light could make of it."""
    left, here, right = wide(luma[x - span]), wide(luma[x]), wide(luma[x + span])
    bend, own = 2 * here - left - right, 2 * wide(ground[x]) - wide(ground[x - span]) - wide(ground[x + span])
    lit = int(own * (here - BLACK) / max(wide(ground[x]) - BLACK, 8))
    burnt = max(left, here, right) >= _CLIPPED
    faint = 0 if burnt else own
    return 0 if burnt else abs(own), max(min(own, lit, faint) - bend, bend - max(own, lit, faint), 0)
