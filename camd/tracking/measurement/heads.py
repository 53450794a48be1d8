"""A quick test for a head at the top of an upright box, which also works inside a group."""

from camd.geometry.boxes import Rect, pixels
from camd.kernels import routine
from camd.kernels.types import Bytes2
from camd.tracking.measurement.box_search import core

# Chosen, not fitted.
HEAD_CLEARANCE = 0.13  # heights to either side of a head's middle
TOP_BAND, MAX_EMPTY_FILL = 0.2, 0.1  # of a box's height, and of that band


@routine
def find_head(labels: Bytes2, box: Rect) -> float:
    """The column of a bump with clear space on both sides, which no part of a car has; or -1."""
    left, top, right, bottom = box
    height = bottom - top
    for drop in (0.03, 0.08, 0.13):
        for aside in (0.0, -0.06, 0.06):
            x, y = (left + right) / 2 + aside * height, top + drop * height
            if _is_set(labels, x, y) and not _is_set(labels, x, y - 0.08 * height):
                brow, room = y + 0.03 * height, HEAD_CLEARANCE * height
                clear = not _is_set(labels, x - room, brow) and not _is_set(labels, x + room, brow)
                has_neck = clear and _is_set(labels, x, y + 0.12 * height)
                if has_neck and _is_set(labels, x, y + 0.3 * height):
                    return x
    return -1.0


@routine
def shows_head(labels: Bytes2, box: Rect) -> bool:
    return find_head(labels, box) >= 0


@routine
def is_empty_on_top(labels: Bytes2, box: Rect) -> bool:
    """Whether next to nothing is where its head should be. What is outside the picture is not empty."""
    crown = core((box[0], box[1], box[2], box[1] + TOP_BAND * (box[3] - box[1])))
    left, top, right, bottom = pixels(crown, labels.shape)
    filled = 0
    for y in range(top, bottom):
        for x in range(left, right):
            filled += labels[y, x] != 0
    return filled < MAX_EMPTY_FILL * max(right - left, 0) * max(bottom - top, 0)


@routine
def _is_set(labels: Bytes2, x: float, y: float) -> bool:
    return 0 <= x < labels.shape[1] and 0 <= y < len(labels) and labels[int(y), int(x)] != 0
