"""From the analysed picture to the one that users draw on. They differ only on a 360-degree camera."""

import math

from camd.geometry.boxes import clamp
from camd.kernels import routine
from camd.kernels.types import Floats1

# A bend is an array of these values, then the radius at evenly spaced rows. All zeros change nothing.
DRAWN_SIDE, PER_COLUMN, TURN, CENTRE_X, CENTRE_Y, RADIUS_X, RADIUS_Y = range(7)
PANORAMA_ROWS, OVERHEAD_ROW, RADII = range(7, 10)
RADIUS_STEPS = 32
BEND_LENGTH = RADII + RADIUS_STEPS + 1
BEND = ("bend", "f4", BEND_LENGTH)
"""The field of a table whose rows are drawn shapes. The panorama fills it in."""


@routine
def is_under_lens(bend: Floats1, y: float) -> bool:
    """From straight above, someone who walks up and stands looks like someone who falls."""
    return bend[DRAWN_SIDE] != 0 and y > bend[OVERHEAD_ROW]


@routine
def as_drawn(bend: Floats1, x: float, y: float) -> tuple[float, float]:
    if bend[DRAWN_SIDE] == 0:
        return 1.0 * x, 1.0 * y
    place = min(max(y / bend[PANORAMA_ROWS], 0.0), 1.0) * RADIUS_STEPS
    span = min(int(place), RADIUS_STEPS - 1)
    radius = bend[RADII + span] + (place - span) * (bend[RADII + span + 1] - bend[RADII + span])
    angle = (x - bend[TURN]) * bend[PER_COLUMN]
    across = bend[CENTRE_X] + radius * bend[RADIUS_X] * math.sin(angle)
    down = bend[CENTRE_Y] - radius * bend[RADIUS_Y] * math.cos(angle)
    # Where the picture crops the circle, a point beyond its edge counts as just inside.
    return clamp(across, 0.002, 0.998) * bend[DRAWN_SIDE], clamp(down, 0.002, 0.998) * bend[DRAWN_SIDE]
