"""A stream with fewer columns than its shape calls for, as many recorders send."""

from __future__ import annotations

from camd.frame import WIDEST_PIXEL
from camd.tools.evaluation.conditions.canvas import Canvas, resized
from camd.tools.evaluation.conditions.painter import Brief


class Squeeze:
    def __init__(self, brief: Brief) -> None:
        self._share = brief.between(1, 0.5)

    def paint(self, canvas: Canvas, seconds: float) -> None:
        canvas.pixel_aspect = min(canvas.pixel_aspect / self._share, WIDEST_PIXEL)
        canvas.planes = [
            resized(plane, (max(round(self._share * plane.shape[1]), 1), len(plane)))
            for plane in canvas.planes
        ]
