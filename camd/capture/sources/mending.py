"""Hides lost packets in H.265, as FFmpeg does only for H.264.

A camera stands still, so the last picture is a good guess at a lost one. The guess is written into the
decoder's own picture, from which the next ones are then predicted.
"""

import numpy as np
from av import VideoFrame
from numpy.typing import NDArray

from camd.capture.planes import rows_of

_FORMATS = ("yuv420p", "yuvj420p")
_GREY, _GREY_SHARE = 128, 0.3  # FFmpeg puts flat grey in the place of a picture that never came.
_CELLS, _SAMPLES = 16, 8  # along each side: of the picture, and of a cell
_WRECKED_LEVELS, _WRECKED_SHARE = 10, 0.4
_UNNOTICED_BANDS = 2  # A wreck starts mildly, and in the middle of a row.
_CHECKED_KEYFRAMES = 10


class Mender:
    def __init__(self) -> None:
        self._last: VideoFrame | None = None
        self._keyframe: NDArray[np.float32] | None = None
        self._keyframes_to_check = 0
        """Set after a loss. On a link that loses nothing, no picture is ever changed."""

    def mend(self, picture: VideoFrame) -> bool | None:
        """Whether it had to be mended, or None if it is damaged and cannot be. Give it every picture."""
        last = self._last
        if last and _shape(last) != _shape(picture):
            last = self._last = self._keyframe = None
        if picture.format.name not in _FORMATS or not (last or picture.key_frame):
            return None if picture.is_corrupt else False
        first_bad = _CELLS
        if picture.key_frame:
            first_bad = self._first_wrecked_band(picture)
        elif picture.is_corrupt and last and _greyness(picture) - _greyness(last) > _GREY_SHARE:
            first_bad, self._keyframes_to_check = 0, _CHECKED_KEYFRAMES
        if last and first_bad < _CELLS:
            for plane, before in zip(picture.planes, last.planes, strict=True):
                top = plane.height * first_bad // _CELLS
                rows_of(plane)[top:, : plane.width] = rows_of(before)[top:, : plane.width]
        self._last = picture
        return first_bad < _CELLS

    def _first_wrecked_band(self, keyframe: VideoFrame) -> int:
        """From a lost packet on, a keyframe decodes with no error, to nonsense that never repeats."""
        cells, before = _cells(keyframe), self._keyframe
        self._keyframe, self._keyframes_to_check = cells, self._keyframes_to_check - 1
        if self._keyframes_to_check < 0 or before is None or not self._last:
            return _CELLS
        # A real change, such as a lamp, is in the last picture too, or else is believed the second time.
        wrecked = _bands_that_differ(cells, _cells(self._last)) & _bands_that_differ(cells, before)
        return max(int(wrecked.argmax()) - _UNNOTICED_BANDS, 0) if wrecked.any() else _CELLS


def _shape(picture: VideoFrame) -> tuple[int, int, str]:
    return picture.width, picture.height, picture.format.name


def _samples(picture: VideoFrame, index: int) -> NDArray[np.float32]:
    plane, count = picture.planes[index], _CELLS * _SAMPLES
    rows, columns = (np.arange(count) * side // count for side in (plane.height, plane.width))
    return rows_of(plane)[rows[:, None], columns].astype(np.float32)


def _greyness(picture: VideoFrame) -> float:
    return float(np.mean(abs(_samples(picture, 0) - _GREY) <= 1))


def _cells(picture: VideoFrame) -> NDArray[np.float32]:
    samples = np.stack([_samples(picture, index) for index in range(3)])
    return samples.reshape(3, _CELLS, _SAMPLES, _CELLS, _SAMPLES).mean(axis=(2, 4))


def _bands_that_differ(a: NDArray[np.float32], b: NDArray[np.float32]) -> NDArray[np.bool_]:
    return (abs(a - b).max(axis=0) > _WRECKED_LEVELS).mean(axis=1) > _WRECKED_SHARE
