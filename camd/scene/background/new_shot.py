"""A screen's new shot becomes its background at once, so that someone in front keeps their shape."""

from camd.kernels import kernel
from camd.kernels.lanes import gap
from camd.kernels.types import Bytes1, Bytes2, Bytes3
from camd.scene.background.model import adopt

_CUT_SAMPLE_STEP = 4  # pixels
# Chosen, not fitted.
MIN_CUT_CHANGE = 12  # grey levels
MIN_CUT_SHARE = 0.4  # of the pixels that were background


@kernel
def follow_shot(
    picture: Bytes2,
    means: Bytes3,
    counts: Bytes2,
    previous: Bytes1,
    labels: Bytes2,
    left: int,
    top: int,
    right: int,
    bottom: int,
) -> None:
    """`labels` are the last frame's. What was foreground and outlasts the cut is in front of the screen."""
    width = labels.shape[1]
    changed = samples = 0
    for y in range(top, bottom, _CUT_SAMPLE_STEP):
        for x in range(left, right, _CUT_SAMPLE_STEP):
            if not labels[y, x]:
                changed += gap(picture[0, y * width + x], previous[y * width + x]) > MIN_CUT_CHANGE
                samples += 1
    if changed <= MIN_CUT_SHARE * samples:
        return
    for y in range(top, bottom):
        for x in range(left, right):
            i = y * width + x
            if not labels[y, x] or gap(picture[0, i], previous[i]) > MIN_CUT_CHANGE:
                adopt(picture, means, counts, i)
                previous[i] = picture[0, i]
