"""A frame that can be lit, covered and pasted on."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np
from numpy.typing import NDArray

from camd import Frame

Layer = NDArray[np.float32]
"""Drawn at any size, and stretched over the whole picture."""
Size = tuple[int, int]

ROWS = 240  # of a drawn layer, so that a disturbance looks the same on footage of any size
BLACK = (16.0, 128.0, 128.0)
WHITE = (235.0, 128.0, 128.0)


class Canvas:
    """Upright Y, U and V, or Y alone. The frame's own planes are never changed."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self.pixel_aspect = frame.pixel_aspect ** (-1 if frame.rotation % 180 else 1)
        planes = (frame.y, frame.width), (frame.u, frame.chroma_width), (frame.v, frame.chroma_width)
        self.planes: list[Layer] = [
            np.rot90(plane[:, :width], -frame.rotation // 90).astype(np.float32, order="C")
            for plane, width in planes
            if plane is not None
        ]

    def frame(self) -> Frame:
        y, u, v = [*(cv2.convertScaleAbs(plane.clip(0)) for plane in self.planes), None, None][:3]
        upright = replace(self._frame, rotation=0, pixel_aspect=self.pixel_aspect)
        return replace(upright, y=y, u=u, v=v, width=0, chroma_width=0)  # type: ignore[arg-type]

    def go_infrared(self, gain: float) -> None:
        del self.planes[1:]
        self.light(gain)

    def light(self, gain: Layer | float) -> None:
        for plane, black in zip(self.planes, BLACK, strict=False):
            plane -= black
            plane *= fitted(gain, plane)
            plane += black

    def cover(self, opacity: Layer, colour: Sequence[Layer | float]) -> None:
        for plane, value in zip(self.planes, colour, strict=False):
            plane += fitted(opacity, plane) * (fitted(value, plane) - plane)

    def paste(self, picture: Sequence[Layer], opacity: Layer, box: Sequence[float]) -> None:
        """`box` is left, top, width and height as fractions, and may pass the picture's edge."""
        grey = np.full((1, 1), 128, np.float32)  # for a picture without colour
        for plane, part in zip(self.planes, [*picture, grey, grey], strict=False):
            left, top, width, height = (round(n) for n in np.multiply(box, 2 * plane.shape[::-1]))
            under = plane[max(top, 0) : max(top + height, 0), max(left, 0) : max(left + width, 0)]
            if under.size:
                shown = np.s_[max(-top, 0) :, max(-left, 0) :]
                colour, share = (
                    resized(layer, (width, height))[shown][: len(under), : under.shape[1]]
                    for layer in (part, opacity)
                )
                under += share * (colour - under)


def layer_size(size: Size) -> Size:
    return max(round(ROWS * size[0] / size[1]), 1), ROWS


def resized(layer: np.ndarray, size: Size) -> Layer:
    method = cv2.INTER_AREA if size[0] < layer.shape[1] else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(layer, size, interpolation=method), np.float32)


def fitted(layer: Layer | float, plane: Layer) -> Layer | float:
    if isinstance(layer, np.ndarray) and layer.shape != plane.shape:
        return resized(layer, (plane.shape[1], plane.shape[0]))
    return layer


def blurred(layer: np.ndarray, sigma: float) -> Layer:
    return np.asarray(cv2.GaussianBlur(layer.astype(np.float32), (0, 0), sigma), np.float32)
