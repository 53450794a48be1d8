"""Whether foreground only sways: it keeps coming back, in colours that the background has close by.

People on a busy path come back too, but in their own colours. Someone in grey clothes comes only once.
"""

import math

from camd.geometry.boxes import clamp
from camd.kernels import Row, routine
from camd.kernels.types import Bytes2, Bytes3
from camd.scene.background.model import colour_distance
from camd.scene.background.returns import times_before

SWAYING = 0.22  # a `sway` above this is foliage, washing or their shadows
SAMPLES = 150  # over its box
REACH, STEPS = 0.07, 8  # of the picture's width, to either side
ALIKE = 12
# Mean limits: leaves flutter and lift them, as someone shifting on the spot does not.
CALM, STIRRED = 15.0, 19.0
CEASELESS = 16.0  # from two earlier comings it sways in any colours: the tip of a branch is never background
SWING = 0.5  # of the picture's height: what barely sways gets no further from where it was first seen
SHOWS_S = 3.0  # after a start, nothing has had time to come back
MEMORY_S = 1.5
RISING = 0.2  # it rises in this share of the time: a branch is in the clear at each end of its swing


@routine
def note_sway(
    so_far: float, track: Row, labels: Bytes2, returns: Bytes2, picture: Bytes3, ground: Bytes3, step: float
) -> float:
    """A track's `sway` over time. The longer it has hung about, the more its past counts."""
    now = sway(track, labels, returns, picture, ground)
    memory_s = max(MEMORY_S, track.age) * (RISING if now > so_far else 1.0)
    return so_far + (now - so_far) * (1 - math.exp(-step / memory_s))


@routine
def is_rooted(swayed: float, track: Row, rows: int) -> bool:
    """The more plainly it sways, the further it may swing."""
    swung = math.hypot(track.x - track.origin_x, track.y - track.origin_y) / (SWING * rows)
    return swayed > SWAYING * max(swung, 1.0)


@routine
def sway(track: Row, labels: Bytes2, returns: Bytes2, picture: Bytes3, ground: Bytes3) -> float:
    """The mean earlier comings of the foreground in its box, times the share of it that is found nearby."""
    left, top = max(int(track.left), 0), max(int(track.top), 0)
    right, bottom = min(int(track.right), labels.shape[1]), min(int(track.bottom), len(labels))
    side = max(int(math.sqrt(max((right - left) * (bottom - top), 0) / SAMPLES)), 1)
    unrest = clamp((track.noise - CALM) / (STIRRED - CALM), 0.0, 1.0)
    count, found, before = 0, 0, 0.0
    for y in range(top, bottom, side):
        for x in range(left, right, side):
            if labels[y, x]:
                count, before = count + 1, before + times_before(returns[y, x])
                found += unrest > 0 and _is_nearby(picture, ground, x, y)
    before /= max(count, 1)
    return before * max(unrest * found / max(count, 1), before / CEASELESS)


@routine
def _is_nearby(picture: Bytes3, ground: Bytes3, x: int, y: int) -> bool:
    width = picture.shape[2]
    step = max(int(REACH * width / STEPS), 1)
    luma, blue, red = picture[0, y, x], picture[1, y, x], picture[2, y, x]
    for other in range(max(x - STEPS * step, 0), min(x + STEPS * step + 1, width), step):
        if (
            colour_distance(luma, blue, red, ground[0, y, other], ground[1, y, other], ground[2, y, other])
            <= ALIKE
        ):
            return True
    return False
