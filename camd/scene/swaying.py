"""Whether foreground only sways: it keeps coming back, in colours that the background has close by.

People on a busy path come back too, but in their own colours. Someone in grey clothes comes only once.
"""

import math

from camd.geometry.boxes import clamp
from camd.kernels import Row, routine
from camd.kernels.types import Bytes2, Bytes3
from camd.scene.background.model import colour_distance
from camd.scene.background.returns import times_before

_SWAY_SAMPLES = 150  # over a track's box
# Chosen on the drawn scenes of `camd eval --condition`, not fitted.
MIN_FOLIAGE_SWAY = 0.22  # a `sway` above this is foliage, washing or their shadows
SEARCH_REACH, SEARCH_STEPS = 0.07, 8  # of the picture's width to either side, where the colour is sought
MAX_COLOUR_GAP = 12  # grey levels
MIN_FLUTTER_NOISE, FULL_FLUTTER_NOISE = 15.0, 19.0  # grey levels: leaves raise the noise, and people do not
ANY_COLOUR_DIVISOR = 16.0  # two returns are sway in any colour, since the tip of a branch is never background
MAX_SWING = 0.5  # of the picture's height: how far from its origin something that barely sways may go
SWAY_WARM_UP_S = 3.0  # for this long after a start, nothing has had time to come back
SWAY_SMOOTHING_S = 1.5
RISE_TIME_SHARE = 0.2  # sway rises faster than it falls, as a branch covers new pixels at each swing's end


@routine
def note_sway(
    so_far: float, track: Row, labels: Bytes2, returns: Bytes2, picture: Bytes3, ground: Bytes3, step: float
) -> float:
    """A track's `sway` over time. The older the track, the more its past counts."""
    now = sway(track, labels, returns, picture, ground)
    memory_s = max(SWAY_SMOOTHING_S, track.age) * (RISE_TIME_SHARE if now > so_far else 1.0)
    return so_far + (now - so_far) * (1 - math.exp(-step / memory_s))


@routine
def is_rooted(swayed: float, track: Row, rows: int) -> bool:
    """Whether it sways about one spot, as a plant does. The more it sways, the further it may swing."""
    swung = math.hypot(track.x - track.origin_x, track.y - track.origin_y) / (MAX_SWING * rows)
    return swayed > MIN_FOLIAGE_SWAY * max(swung, 1.0)


@routine
def sway(track: Row, labels: Bytes2, returns: Bytes2, picture: Bytes3, ground: Bytes3) -> float:
    """How often the foreground in its box has returned, times the share with a nearby background colour."""
    left, top = max(int(track.left), 0), max(int(track.top), 0)
    right, bottom = min(int(track.right), labels.shape[1]), min(int(track.bottom), len(labels))
    side = max(int(math.sqrt(max((right - left) * (bottom - top), 0) / _SWAY_SAMPLES)), 1)
    flutter = clamp((track.noise - MIN_FLUTTER_NOISE) / (FULL_FLUTTER_NOISE - MIN_FLUTTER_NOISE), 0.0, 1.0)
    count, found, mean_returns = 0, 0, 0.0
    for y in range(top, bottom, side):
        for x in range(left, right, side):
            if labels[y, x]:
                count, mean_returns = count + 1, mean_returns + times_before(returns[y, x])
                found += flutter > 0 and _is_colour_nearby(picture, ground, x, y)
    mean_returns /= max(count, 1)
    return mean_returns * max(flutter * found / max(count, 1), mean_returns / ANY_COLOUR_DIVISOR)


@routine
def _is_colour_nearby(picture: Bytes3, ground: Bytes3, x: int, y: int) -> bool:
    width = picture.shape[2]
    step = max(int(SEARCH_REACH * width / SEARCH_STEPS), 1)
    luma, blue, red = picture[0, y, x], picture[1, y, x], picture[2, y, x]
    for other in range(max(x - SEARCH_STEPS * step, 0), min(x + SEARCH_STEPS * step + 1, width), step):
        known = ground[0, y, other], ground[1, y, other], ground[2, y, other]
        if colour_distance(luma, blue, red, known[0], known[1], known[2]) <= MAX_COLOUR_GAP:
            return True
    return False
