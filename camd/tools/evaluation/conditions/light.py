"""Light and shade that move over a scene."""

import cv2
import numpy as np

from camd.tools.evaluation.conditions.canvas import Canvas, Layer, blurred, resized
from camd.tools.evaluation.conditions.painter import Setup, Wind


class MovingLight:
    """Headlights or a torch at dusk: pools of light cross the view in turn, each of its own shape."""

    PASS_S = 6.0

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        width, height = setup.size
        self._y, self._x = np.mgrid[:height:2, :width:2].astype(np.float32) / height
        self._passes = setup.rng.random((64, 8))

    def paint(self, canvas: Canvas, seconds: float) -> None:
        number, into = divmod(seconds, self.PASS_S)
        way, start, end, wide, tall, lean, soft, pace = self._passes[int(number) % len(self._passes)].tolist()
        wide, tall, soft = 0.06 + 0.25 * wide**2, 0.12 + 0.25 * tall, 0.15 + 0.6 * soft
        gone = into / (self.PASS_S * (0.5 + 0.5 * pace))
        margin, across = 2 * wide + 0.2, self._setup.size[0] / self._setup.size[1]
        x = -margin + (across + 2 * margin) * (gone if way < 0.5 else 1 - gone)
        down = self._y - (0.3 + 0.5 * (start + (end - start) * gone))
        distance = np.hypot((self._x - x - 0.6 * (lean - 0.5) * down) / wide, down / tall)
        pool = ((1 + soft - distance) / (2 * soft)).clip(0, 1)
        pool *= pool * (3 - 2 * pool)
        canvas.light(0.55 * (1 + self._setup.between(0.3, 1.5) * pool))


class TreeShadows:
    """Dappled shade. Boughs swing it to and fro, and leaves make it shiver."""

    def __init__(self, setup: Setup) -> None:
        self._setup, rng = setup, setup.rng
        width, height = setup.size
        clumps = sum(weight * self._blotches(sigma) for sigma, weight in ((3, 0.5), (8, 1.0), (25, 0.7)))
        shade = blurred(np.asarray(clumps > rng.uniform(0, 0.7)), rng.uniform(1.2, 3))
        self._gain = 1 - np.float32(setup.between(0.25, 0.65)) * shade
        self._y, self._x = np.mgrid[:height, :width].astype(np.float32)
        self._boughs, self._leaves = Wind(rng, 2 * 3 * 4), Wind(rng, 2 * 9 * 12)

    def _blotches(self, sigma: float) -> Layer:
        field = blurred(self._setup.rng.standard_normal(self._setup.size[::-1]), sigma)
        return field / field.std()

    def paint(self, canvas: Canvas, seconds: float) -> None:
        boughs = self._setup.between(4, 18) * self._boughs.at(seconds).reshape(3, 4, 2) * (1, 0.4)
        leaves = 1.5 * self._leaves.at(2 * seconds).reshape(9, 12, 2)
        shift = resized((resized(boughs, (12, 9)) + leaves).astype(np.float32), self._setup.size)
        x, y = self._x + shift[..., 0], self._y + shift[..., 1]
        gain = cv2.remap(self._gain, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
        canvas.light(np.asarray(gain, np.float32))
