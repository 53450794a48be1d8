"""How the camera's picture becomes the analysed one, and how results are put back on it."""

import numpy as np

from camd.events import Box
from camd.frame import Frame
from camd.geometry.boxes import Rect
from camd.memory.arena import Arena
from camd.scene.scene import Scene


class View:
    """An ordinary camera's, which is only scaled. `camd.panorama` has the other kind."""

    def __init__(self, arena: Arena, scene: Scene) -> None:
        self._scene = scene
        self._mask = arena.buffer("mask", scene.drawn_size[::-1])

    def take(self, frame: Frame) -> None:
        self._scene.scaler.scale(frame)

    def find_blobs(self) -> None:
        self._scene.find_blobs()

    def box(self, edges: list[float]) -> Box:
        """From left, top, right and bottom in analysis pixels to fractions of the camera's picture."""
        return fractions(edges, self._scene.size)

    def edges(self, box: Box) -> Rect | None:
        """The reverse of `box`, where there is one."""
        (left, top, across, down), (width, height) = box, self._scene.size
        return left * width, top * height, (left + across) * width, (top + down) * height

    def mask(self) -> np.ndarray:
        return whitened(self._scene.blobs.labels, self._mask)


def whitened(labels: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Draw every label as 255."""
    np.sign(labels, out=mask)
    mask *= 255
    return mask


def fractions(box: list[float], size: tuple[int, int]) -> Box:
    """From left, top, right and bottom in pixels to the part of that box within the picture."""
    left, width = _start_and_length(box[0], box[2], size[0])
    top, height = _start_and_length(box[1], box[3], size[1])
    return left, top, width, height


def _start_and_length(start: float, end: float, side: int) -> tuple[float, float]:
    """To four decimals. `round` with a number of digits goes through text, and is many times slower."""
    start = 0.0 if start < 0 else 1.0 if start > side else start / side
    end = 0.0 if end < 0 else 1.0 if end > side else end / side
    return round(start * 1e4) / 1e4, round((end - start) * 1e4) / 1e4
