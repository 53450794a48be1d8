"""Daylight that drifts, a lamp that is switched, and the sensor's grain."""

import cv2
import numpy as np

from camd.tools.evaluation.days.clips import Planes
from camd.tools.evaluation.retiming import FPS, GRAIN

BLACK = 16
DAYLIGHT_SWING, DAYLIGHT_PERIOD_S = 0.25, (300, 1200)
LAMP_SHARE, LAMP_ON_S, LAMP_OFF_S = (0.25, 0.6), (180, 720), (60, 300)
_DRIFT_FRAMES = 12  # between two steps of the daylight
_UNITY = 128  # a gain of 1, as a byte


class Light:
    def __init__(self, shape: tuple[int, ...], rng: np.random.Generator) -> None:
        self.switches = 0
        self.switched_at = -np.inf
        self._rng = rng
        ys, xs = np.meshgrid(*(np.linspace(0, 1, side, dtype=np.float32) for side in shape), indexing="ij")
        # Neither light falls evenly, so no one gain undoes a change.
        self._window = DAYLIGHT_SWING * (0.4 + 0.6 * (xs if rng.random() < 0.5 else 1 - xs))
        pool = np.exp(-((xs - rng.random()) ** 2 + (ys - rng.random()) ** 2) / 0.3)
        self._without_lamp = 1 - rng.uniform(*LAMP_SHARE) * (0.5 + 0.5 * pool)
        self._period = rng.uniform(*DAYLIGHT_PERIOD_S)
        self._next_switch = rng.uniform(*LAMP_ON_S)
        self._grain = (BLACK + rng.normal(0, GRAIN, 4 * xs.size)).round().astype(np.uint8)
        self._frames = 0
        self._set(0.0)

    def shine(self, planes: Planes) -> Planes:
        now = self._frames / FPS
        if now >= self._next_switch:
            self.switches, self.switched_at = self.switches + 1, now
            self._next_switch = now + self._rng.uniform(*(LAMP_OFF_S if self.switches % 2 else LAMP_ON_S))
        if now == self.switched_at or self._frames % _DRIFT_FRAMES == 0:
            self._set(now)
        self._frames += 1
        y, u, v = planes
        start = self._rng.integers(len(self._grain) - y.size)
        lit = cv2.multiply(cv2.subtract(y, self._black), self._gain, scale=1 / _UNITY)
        grain = self._grain[start : start + y.size].reshape(y.shape)
        return cv2.add(lit, grain), self._tint(u), self._tint(v)

    def _set(self, now: float) -> None:
        gain = 1 + self._window * float(np.sin(2 * np.pi * now / self._period + 0.5) - 0.5)
        if self.switches % 2:
            gain *= self._without_lamp
        self._gain = cv2.convertScaleAbs(gain, alpha=_UNITY)
        self._black = np.full_like(self._gain, BLACK)
        self._colour = float(gain.mean())

    def _tint(self, plane: np.ndarray) -> np.ndarray:
        return cv2.addWeighted(plane, self._colour, plane, 0, 128 * (1 - self._colour))
