"""A screen on the wall that shows a video, over and over.

It has no cuts, so camd does not learn it as a screen, and it raises alerts.
"""

from functools import cache
from itertools import takewhile
from pathlib import Path

import numpy as np

from camd import Recording
from camd.tools.evaluation.conditions.canvas import Canvas, resized
from camd.tools.evaluation.conditions.painter import Setup

LONGEST_S = 20.0
LAST_PICTURE_S = 6.0  # so that whoever has fallen stays down
_SHOWN = 160, 120
_SOLID = np.ones((1, 1), np.float32)


class Television:
    def __init__(self, setup: Setup) -> None:
        assert setup.source is not None
        self._times, self._pictures = _programme(setup.source)
        height = setup.between(0.2, 0.45)
        width = min(1.5 * height * setup.size[1] / setup.size[0], 0.9)
        left, top = setup.rng.uniform(0.03, (0.97 - width, 0.75 - height))
        self._screen = left, top, width, height
        self._bezel = left - 0.03 * width, top - 0.04 * height, 1.06 * width, 1.08 * height

    def paint(self, canvas: Canvas, seconds: float) -> None:
        shown = np.searchsorted(self._times, seconds % (self._times[-1] + LAST_PICTURE_S), "right") - 1
        canvas.paste([25 * _SOLID], _SOLID, self._bezel)
        canvas.paste(self._pictures[shown], _SOLID, self._screen)


@cache
def _programme(video: Path) -> tuple[list[float], list[list[np.ndarray]]]:
    times, pictures = [], []
    with Recording(video) as recording:
        for frame in takewhile(lambda frame: frame.time < LONGEST_S, recording):
            times.append(frame.time)
            pictures.append([resized(plane, _SHOWN).astype(np.uint8) for plane in Canvas(frame).planes])
    return times, pictures
