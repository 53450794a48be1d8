"""What an infrared camera suffers: rain and a web in its lamp's light, and grain."""

import cv2
import numpy as np

from camd.tools.evaluation.conditions.canvas import WHITE, Canvas, blurred, fitted
from camd.tools.evaluation.conditions.painter import Setup, Wind


class Rain:
    """Each drop is a streak in one frame. Those near the lens are few, long, wide and faint."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._wind = setup, Wind(setup.rng, 1)
        self._slant = setup.rng.uniform(-0.35, 0.35)

    def paint(self, canvas: Canvas, seconds: float) -> None:
        rng, (width, height) = self._setup.rng, self._setup.size
        bend = self._wind.at(seconds)[0]
        count = rng.poisson(self._setup.between(15, 150) * (1 + 0.3 * bend) * width / 320)
        streaks = np.zeros((height, width), np.uint8)
        for x, y, nearness, glint, stray in rng.random((count, 5)):
            length, thickness = 10 + 55 * nearness**3, 1 + int(2.3 * nearness**6)
            top = np.array((x * width, y * (height + length) - length))
            bottom = top + length * np.array((self._slant + 0.15 * bend + 0.1 * stray, 1))
            opacity = (60 + 170 * glint) / thickness**0.5
            start, end = np.array([top, bottom], int).tolist()
            cv2.line(streaks, start, end, opacity, thickness, cv2.LINE_AA)
        canvas.go_infrared(0.7)
        canvas.cover(blurred(streaks, 0.7) / np.float32(255), WHITE)


class Web:
    """Strands just off the lens, out of focus. Their glare veils the view and turns the exposure down."""

    LIT_FROM_S, LIT_BY_S = 1.0, 3.0

    def __init__(self, setup: Setup) -> None:
        self._setup, rng = setup, setup.rng
        count = round(setup.between(3, 14))
        self._wind = Wind(rng, count)
        turns = rng.uniform(0, np.pi) + rng.normal(0, 0.5, count)
        along = np.stack([np.cos(turns), np.sin(turns)], 1)[:, None]
        self._across = along[..., ::-1] * (-1, 1)
        steps = np.linspace(-1, 1, 17)[:, None]
        self._strands = rng.random((count, 1, 2)) * setup.size + along * steps * max(setup.size)
        self._slack = np.cos(steps * np.pi / 2) * rng.uniform(0.6, 1.2, (count, 1, 1))
        self._looks = rng.integers((130, 2), (240, 5), (count, 2)).tolist()
        self._veil = rng.uniform(0.7, 1.2, (3, 4)).astype(np.float32) * np.float32(setup.between(0.1, 0.45))

    def paint(self, canvas: Canvas, seconds: float) -> None:
        lit = float(np.interp(seconds, (self.LIT_FROM_S, self.LIT_BY_S), (0, 1)))
        sway = self._setup.between(4, 12) * self._wind.at(seconds)[:, None, None]
        points = 16 * (self._strands + self._across * self._slack * sway)
        strands = np.zeros(self._setup.size[::-1], np.uint8)
        for strand, (glint, thickness) in zip(points.astype(np.int32), self._looks, strict=True):
            cv2.polylines(strands, [strand], False, glint, thickness, cv2.LINE_AA, shift=4)
        opacity = blurred(strands, 2.2) / np.float32(255)
        canvas.go_infrared(1 - lit * self._setup.between(0.1, 0.5))
        canvas.cover(np.float32(lit) * np.minimum(opacity + fitted(self._veil, opacity), 1), WHITE)


class Grain:
    """A dim picture at high gain. Demosaicing and compression clump the grain a little."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        width, height = setup.size
        # Each frame takes another window of one large field, which is far cheaper than fresh noise.
        field = blurred(setup.rng.standard_normal((3 * height, 3 * width)), 0.5)
        self._field = field * np.float32(setup.between(3, 14) / field.std())

    def paint(self, canvas: Canvas, seconds: float) -> None:
        width, height = self._setup.size
        left, top = self._setup.rng.integers((2 * width, 2 * height))
        canvas.go_infrared(self._setup.between(0.7, 0.35))
        canvas.planes[0] += fitted(self._field[top : top + height, left : left + width], canvas.planes[0])
