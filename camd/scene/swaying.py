"""Whether foreground only sways: it keeps coming back, in colours that the background has close by.

People on a busy path come back too, but in their own colours. Someone in grey clothes comes only once.
"""

import math

from camd.kernels import Row, routine
from camd.kernels.types import Bytes2, Bytes3
from camd.scene.background.model import colour_distance
from camd.scene.background.returns import times_before

SWAYING = 0.22  # a `sway` above this is foliage, washing or their shadows
SAMPLES = 150  # over its box
REACH, STEPS = 0.07, 8  # of the picture's width, to either side
ALIKE = 12
CEASELESS = 16.0  # from two earlier comings it sways in any colours: the tip of a branch is never background
SWING = 0.5  # of the picture's height: nothing rooted gets further from where it was first seen
RISE_S, FALL_S = 0.3, 2.0  # a branch is in the clear for a moment at each end of its swing


@routine
def note_sway(
    so_far: float, track: Row, labels: Bytes2, returns: Bytes2, picture: Bytes3, ground: Bytes3, step: float
) -> float:
    """A track's `sway` over time. The longer it has hung about, the longer a lull it takes to forget."""
    now = sway(track, labels, returns, picture, ground)
    return so_far + (now - so_far) * (
        1 - math.exp(-step / (RISE_S if now > so_far else max(FALL_S, track.age)))
    )


@routine
def is_rooted(swayed: float, track: Row, rows: int) -> bool:
    return swayed > SWAYING and math.hypot(track.x - track.origin_x, track.y - track.origin_y) < SWING * rows


@routine
def sway(box: Row, labels: Bytes2, returns: Bytes2, picture: Bytes3, ground: Bytes3) -> float:
    """The mean earlier comings of the foreground in a box, times the share of it that is found nearby."""
    left, top = max(int(box.left), 0), max(int(box.top), 0)
    right, bottom = min(int(box.right), labels.shape[1]), min(int(box.bottom), len(labels))
    side = max(int(math.sqrt(max((right - left) * (bottom - top), 0) / SAMPLES)), 1)
    count, found, before = 0, 0, 0.0
    for y in range(top, bottom, side):
        for x in range(left, right, side):
            if labels[y, x]:
                count, before = count + 1, before + times_before(returns[y, x])
                found += _is_nearby(picture, ground, x, y)
    before /= max(count, 1)
    return before * max(found / max(count, 1), before / CEASELESS)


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
