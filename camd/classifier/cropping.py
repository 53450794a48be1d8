"""A part of the picture, as the model takes it."""

import math

import numpy as np

from camd.classifier.weights import SIDE

_YUV_BLACK = np.array([16, 128, 128], np.float32)[:, None, None]
_YUV_TO_RGB = np.array([[1.164, 0, 1.596], [1.164, -0.392, -0.813], [1.164, 2.017, 0]], np.float32) / 255


def crop(picture: np.ndarray, edges: tuple[float, float, float, float]) -> np.ndarray:
    """The planes R, G and B, from -1 to 1."""
    left, top, right, bottom = edges
    (columns, across), (rows, down) = _filter(left, right), _filter(top, bottom)
    planes = np.stack([down @ plane[rows, columns] @ across.T for plane in picture]) - _YUV_BLACK
    image = np.tensordot(_YUV_TO_RGB, planes, 1).clip(0, 1)
    return np.asarray(2 * image - 1)


def _filter(start: float, end: float) -> tuple[slice, np.ndarray]:
    """The pixels to read, and each one's share in each of the model's. Shrinking averages them all."""
    pixels, step = slice(math.floor(start), math.ceil(end)), (end - start) / SIDE
    middles = start - 0.5 + step * (np.arange(SIDE) + 0.5)
    distances = np.abs(middles[:, None] - np.arange(pixels.start, pixels.stop)).astype(np.float32)
    shares = np.maximum(1 - distances / np.float32(max(step, 1)), 0)
    return pixels, shares / shares.sum(axis=1, keepdims=True)
