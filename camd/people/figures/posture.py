"""Stand, bend, sit or lie: from the outline's features, the moment ellipse, and the person's own height.

Unlike in the chapter by Jim, Wong and Chan that this follows, a featureless round shape lies only if it is
also low.
"""

import math

from camd.kernels import Row, routine
from camd.people.postures import BEND, LIE, SIT, STAND

MIN_BODY_ELONGATION = 1.9  # chosen: the ellipse's length over its width, for a body at full stretch


@routine
def classify(top_head: bool, side_head: bool, legs: bool, ratio: float, angle: float, height: float) -> int:
    """`angle` is the long axis's, in degrees from horizontal. `height` is a share of the standing height."""
    if angle < 45 and ratio >= MIN_BODY_ELONGATION and not (top_head and legs):
        return LIE
    if (top_head and legs and height > 0.7) or (angle >= 70 and height > 0.85):
        return STAND
    if top_head and angle >= 70:
        return STAND if ratio >= 2.5 and height > 0.75 else SIT
    if (legs or side_head) and ratio <= 3.5 and height > 0.45:
        return BEND
    # A round shape with no features is a body seen end on only when it is also low.
    if height < 0.45:
        return LIE
    return SIT if angle >= 70 and height < 0.75 else BEND


@routine
def tilt(track: Row) -> float:
    """The long axis's angle from horizontal, in degrees."""
    return math.degrees(math.atan2(abs(track.axis_y), abs(track.axis_x)))
