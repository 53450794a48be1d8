"""How often each pixel has lately turned into foreground. A walker comes once, and a branch often."""

import numpy as np

from camd.kernels import kernel, routine
from camd.kernels.lanes import Lane, minus, pick, plus, shifted
from camd.kernels.types import Bytes1
from camd.scene.bits import Bits, next_set

PER_RETURN = 32  # added each time. The count's lowest bit says that the pixel is foreground now
FADE_BITS = 4  # chosen: a sixteenth and a little more goes at each tick, so a return is forgotten in 4 s


@kernel
def note_returns(labels: Bytes1, returns: Bytes1, ticks: int) -> None:
    for _ in range(ticks):
        for i in range(len(returns)):
            was, now = returns[i], pick(labels[i] != 0, 1, 0)
            # What stays is not forgotten, or its count would depend on how slowly it moves.
            faded = pick(now != 0, was, minus(was, plus(shifted(was, FADE_BITS), 1)))
            count = plus(faded, pick(now > np.uint8(was & 1), PER_RETURN, 0))
            returns[i] = np.uint8(np.uint8(count & 0xFE) | now)


@kernel
def wipe_strands(luma: Bytes1, ground: Bytes1, returns: Bytes1, mask: Bits) -> None:
    """A lit web's strands add light, and keep coming back. What stays shows once its returns have faded."""
    pixel = next_set(mask, 0)
    while pixel < len(luma):
        if luma[pixel] > ground[pixel] and times_before(returns[pixel]) > 0:
            mask[pixel >> 6] ^= np.uint64(1) << np.uint64(pixel & 63)
        pixel = next_set(mask, pixel + 1)


@routine
def times_before(count: Lane) -> float:
    """How often a pixel that is foreground now has been so before."""
    return (count - (PER_RETURN + 1) * (count & 1)) / PER_RETURN
