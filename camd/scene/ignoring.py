"""Ignore masks: parts of the picture in which nothing counts as foreground."""

import numpy as np

from camd.config.alerts import MAX_POINTS, Outline
from camd.kernels import kernel
from camd.kernels.types import Bytes2, Floats2
from camd.memory.arena import Arena
from camd.scene.polygons import depth_inside


class Ignored:
    def __init__(self, arena: Arena, size: tuple[int, int]) -> None:
        self._size = size
        self._watched = arena.buffer("ignore.watched", size[::-1])
        self._points = arena.buffer("ignore.points", (MAX_POINTS, 2), "f4")
        self._any = False

    def replace(self, outlines: tuple[Outline, ...]) -> None:
        self._any = bool(outlines)
        self._watched.fill(255)
        for outline in outlines:
            points = self._points[: len(outline.points)]
            points[:] = np.array(outline.points) * self._size
            _blank(points, self._watched)

    def wipe(self, distance: np.ndarray) -> None:
        if self._any:
            distance &= self._watched.ravel()


@kernel
def _blank(points: Floats2, watched: Bytes2) -> None:
    for y in range(len(watched)):
        for x in range(watched.shape[1]):
            if depth_inside(points, x + 0.5, y + 0.5) > 0:
                watched[y, x] = 0
