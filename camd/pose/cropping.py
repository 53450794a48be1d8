"""A turned square of the picture, as the model takes it. It uses numpy alone, as OpenCV costs 25 MiB."""

import math

import numpy as np

from camd.pose.questions import Window

INPUT_SIDE = 256
_STRIP_ROWS = 32  # cropped at a time, which bounds the memory
_YUV_BLACK = np.array([16, 128, 128], np.float32)[:, None]
_MIN_BRIGHTNESS, _MIN_GAMMA = 0.45, 0.4  # chosen: a darker crop is brightened, by no lower a gamma


def window_transform(window: Window, mirrored: bool) -> np.ndarray:
    """The 2 by 3 matrix from the model's pixels to the picture's."""
    cos, sin = (turned(window.turn) * window.side / INPUT_SIDE for turned in (math.cos, math.sin))
    way, middle = -1 if mirrored else 1, (INPUT_SIDE - 1) / 2
    rows = ((way * cos, -sin, window.x), (way * sin, cos, window.y))
    return np.array([(a, b, centre - (a + b) * middle) for a, b, centre in rows], np.float32)


def crop(picture: np.ndarray, transform: np.ndarray, out: np.ndarray) -> None:
    """Fills `out` with RGB from 0 to 1. It is black beyond the picture, and brightened if it is dark."""
    columns = np.arange(INPUT_SIDE, dtype=np.float32)
    for top in range(0, INPUT_SIDE, _STRIP_ROWS):
        rows = columns[top : top + _STRIP_ROWS, None]
        x, y = ((a * columns + (b * rows + shift)).ravel() for a, b, shift in transform)
        luma, u, v = _sample_bilinear(picture, x, y)
        strip, luma = out[top : top + _STRIP_ROWS].reshape(-1, 3), luma * (1.164 / 255)
        strip[:, 0] = luma + v * (1.596 / 255)
        strip[:, 1] = luma - u * (0.392 / 255) - v * (0.813 / 255)
        strip[:, 2] = luma + u * (2.017 / 255)
    np.clip(out, 0, 1, out=out)
    middle = slice(INPUT_SIDE // 4, -INPUT_SIDE // 4, 2)
    brightness = float(out[middle, middle].mean())
    if brightness < _MIN_BRIGHTNESS:
        out **= np.float32(max(math.log(_MIN_BRIGHTNESS) / math.log(max(brightness, 0.01)), _MIN_GAMMA))


def _sample_bilinear(picture: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The values are measured from black."""
    height, width = picture.shape[1:]
    inside = (x > -0.5) & (x < width - 0.5) & (y > -0.5) & (y < height - 0.5)
    x, y = x.clip(0, width - 1.001), y.clip(0, height - 1.001)
    left, top = np.floor(x), np.floor(y)
    planes, at, across = picture.reshape(3, -1), top.astype(np.intp) * width + left.astype(np.intp), x - left
    upper, lower = (
        planes.take(row, axis=1) * (1 - across) + planes.take(row + 1, axis=1) * across
        for row in (at, at + width)
    )
    samples: np.ndarray = (upper + (lower - upper) * (y - top) - _YUV_BLACK) * inside
    return samples
