"""A stream with fewer columns than its shape calls for, as many recorders send."""

from camd.frame import WIDEST_PIXEL
from camd.tools.evaluation.conditions.canvas import Canvas, resized
from camd.tools.evaluation.conditions.painter import Setup


class Squeeze:
    def __init__(self, setup: Setup) -> None:
        self._share = setup.between(1, 0.5)

    def paint(self, canvas: Canvas, seconds: float) -> None:
        canvas.pixel_aspect = min(canvas.pixel_aspect / self._share, WIDEST_PIXEL)
        canvas.planes = [
            resized(plane, (max(round(self._share * plane.shape[1]), 1), len(plane)))
            for plane in canvas.planes
        ]
