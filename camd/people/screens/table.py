"""The playing screens, as a table that kernels can read."""

from typing import Annotated

import numpy as np

from camd.geometry.boxes import Rect, area, overlap
from camd.kernels import Array, Row, routine

MAX_SCREENS = 8
# Left, top, right and bottom of the screen, and round the real people at it. A panorama has no screens.
SCREEN = np.dtype([("box", "f4", 4), ("people", "f4", 4)])
ScreenTable = Annotated[np.ndarray, Array(SCREEN)]
MIN_SHARE_WITHIN = 0.85  # chosen


@routine
def is_pictured(screens: ScreenTable, box: Rect) -> bool:
    """It lies within a screen, and touches nobody who came from outside."""
    pictured = False
    for screen in screens:
        within = overlap(box, _rect(screen.box)) > MIN_SHARE_WITHIN * area(box)
        pictured |= within and overlap(box, _rect(screen.people)) == 0
    return pictured


@routine
def _rect(edges: Row) -> Rect:
    return 1.0 * edges[0], 1.0 * edges[1], 1.0 * edges[2], 1.0 * edges[3]
