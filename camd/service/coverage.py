"""How much of the picture the drawn shapes leave watched."""

from collections.abc import Sequence

import numpy as np

from camd.config.section import Point
from camd.config.settings import Settings
from camd.render.privacy import hidden_area

_CELLS = 256


def share_outside(outlines: Sequence[Sequence[Point]], settings: Settings) -> float:
    """Of the picture, or of a 360-degree camera's ring."""
    free = ~hidden_area(outlines, (_CELLS, _CELLS))
    if (unwarp := settings.unwarp).is_round:
        (x, y), (across, down) = unwarp.centre or (0.5, 0.5), unwarp.radius or (0.5, 0.5)
        steps = (np.arange(_CELLS) + 0.5) / _CELLS
        radii = np.hypot((steps - x) / across, (steps[:, None] - y) / down)
        free = free[(unwarp.inner <= radii) & (radii <= unwarp.outer)]
    return float(free.sum() / max(free.size, 1))
