"""A moving pool of light is no object: it fades out at its rim, or the ground's own pattern shows in it."""

import numpy as np

from camd.feedback import HELD
from camd.kernels import Row, kernel, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes1, Bytes2
from camd.scene.background.votes import BLACK, CLIPPED_LUMA
from camd.scene.bits import Bits
from camd.scene.blobs import BlobTable

_SAMPLED_ROWS = 16  # of each blob
# Chosen on the drawn scenes of `camd eval --condition`, not fitted.
# A curvature is a second difference of luma.
MAX_OUTLINE_WIDTH = 1 / 128  # of the picture's width, for an outline in focus
MAX_RIM_SHARPNESS = 0.55  # the greatest curvature along a row, over the most light that is added there
MIN_PATTERN, MIN_PATTERN_SAMPLES = 12, 20  # the ground's curvature in grey levels, and at how many samples
MIN_PATTERN_SHOWN = 0.8  # of those samples
MIN_MOVING_LIGHT = 0.03  # of the blob's pixels change: light that keeps still is left to be learnt as a ghost
MAX_DARKER_SHARE = 0.1  # of the blob's pixels


@kernel
def wipe_light(
    blobs: BlobTable, labels: Bytes2, luma: Bytes2, ground: Bytes2, hold: Bytes2, blur: float, bits: Bits
) -> bool:
    """Clear each such blob from `bits`, and say if there was one. Smoothing widens outlines by `blur`."""
    span, wiped = max(int(MAX_OUTLINE_WIDTH * labels.shape[1] + blur + 0.5), 2), False
    for index in range(len(blobs)):
        blob, label = blobs[index], index + 1
        is_moving = blob.moving > MIN_MOVING_LIGHT * blob.area
        if is_moving and _is_light(blob, label, labels, luma, ground, hold, span):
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
    stride = max((blob.bottom - blob.top) // _SAMPLED_ROWS, 1)
    if not _is_free_and_bright(blob, label, labels, luma, ground, hold, stride):
        return False
    kinks = added = patterned = shown = 0
    for y in range(blob.top + stride // 2, blob.bottom, stride):
        count = peak = kink = 0
        for x in range(max(blob.left - 1, span), min(blob.right + 1, labels.shape[1] - span), 2):
            if labels[y, x - 1] == label or labels[y, x + 1] == label:
                more = wide(luma[y, x]) - wide(ground[y, x])
                own, excess = _curvatures(luma[y], ground[y], x, span)
                count, peak, kink = count + 1, max(peak, more), max(kink, excess)
                patterned += own >= MIN_PATTERN
                shown += own >= max(MIN_PATTERN, 2 * excess)
        kinks, added = kinks + count * kink, added + count * peak
    see_through = patterned >= MIN_PATTERN_SAMPLES and shown >= MIN_PATTERN_SHOWN * patterned
    return see_through or kinks < MAX_RIM_SHARPNESS * added


@routine
def _is_free_and_bright(
    blob: Row, label: int, labels: Bytes2, luma: Bytes2, ground: Bytes2, hold: Bytes2, stride: int
) -> bool:
    """Whether it is brighter than the ground and holds no tracked person, who may be carrying the light."""
    darker = 0
    for y in range(blob.top + stride // 2, blob.bottom, stride):
        for x in range(blob.left, blob.right, 2):
            if labels[y, x] == label:
                darker += stride * 2 * (luma[y, x] < ground[y, x])
                if darker > MAX_DARKER_SHARE * blob.area or hold[y, x] >= HELD:
                    return False
    return True


@routine
def _curvatures(luma: Bytes1, ground: Bytes1, x: int, span: int) -> tuple[int, int]:
    """The ground's own curvature, and how far the picture's is from any that light could make of it."""
    left, here, right = wide(luma[x - span]), wide(luma[x]), wide(luma[x + span])
    bend, own = 2 * here - left - right, 2 * wide(ground[x]) - wide(ground[x - span]) - wide(ground[x + span])
    lit = int(own * (here - BLACK) / max(wide(ground[x]) - BLACK, 8))
    is_clipped = max(left, here, right) >= CLIPPED_LUMA
    faint = 0 if is_clipped else own
    return 0 if is_clipped else abs(own), max(min(own, lit, faint) - bend, bend - max(own, lit, faint), 0)
