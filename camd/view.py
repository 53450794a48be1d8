"""How the camera's picture becomes the analysed one, and how results are put back on it."""

import numpy as np

from camd.behaviour.reporting import fractions
from camd.config.settings import Settings
from camd.events import Box
from camd.frame import Frame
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

    def mask(self) -> np.ndarray:
        return whitened(self._scene.blobs.labels, self._mask)


def whitened(labels: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Draw every label as 255."""
    np.sign(labels, out=mask)
    mask *= 255
    return mask


def is_round(settings: Settings) -> bool:
    return settings.unwarp.method != "none"
