"""Ignore masks: parts of the picture in which nothing counts as foreground."""

import numpy as np

from camd.config.alerts import MAX_POINTS, Outline
from camd.geometry.bend import BEND, as_drawn
from camd.geometry.polygons import is_inside
from camd.kernels import kernel
from camd.kernels.types import Bytes2, Floats1, Floats2
from camd.memory.arena import Arena


class Ignored:
    def __init__(self, arena: Arena, size: tuple[int, int], drawn_size: tuple[int, int]) -> None:
        self._size = drawn_size
        self.watched = arena.buffer("ignore.watched", size[::-1])  # 0 under a mask, and 255 elsewhere
        self._points = arena.buffer("ignore.points", (MAX_POINTS, 2), "f4")
        self._bend = arena.buffer("ignore.bend", 1, [BEND])["bend"][0]
        self._outlines: tuple[Outline, ...] = ()

    def replace(self, outlines: tuple[Outline, ...]) -> None:
        self._outlines = outlines
        self.redraw()

    def redraw(self) -> None:
        self.watched.fill(255)
        for outline in self._outlines:
            points = self._points[: len(outline.points)]
            points[:] = np.array(outline.points) * self._size
            _blank(points, self._bend, self.watched)

    def covers(self, x: float, y: float) -> bool:
        rows, columns = self.watched.shape
        return not self.watched[min(max(int(y), 0), rows - 1), min(max(int(x), 0), columns - 1)]

    def wipe(self, distance: np.ndarray) -> None:
        if self._outlines:
            distance &= self.watched.ravel()


@kernel
def _blank(points: Floats2, bend: Floats1, watched: Bytes2) -> None:
    left = right = points[0, 0]
    top = bottom = points[0, 1]
    for corner in range(len(points)):
        left, right = min(left, points[corner, 0]), max(right, points[corner, 0])
        top, bottom = min(top, points[corner, 1]), max(bottom, points[corner, 1])
    # The frame loop waits for this whenever a screen starts or stops, so most pixels must cost little.
    for y in range(len(watched)):
        for x in range(watched.shape[1]):
            if watched[y, x]:
                across, down = as_drawn(bend, x + 0.5, y + 0.5)
                if left <= across <= right and top <= down <= bottom and is_inside(points, across, down):
                    watched[y, x] = 0
