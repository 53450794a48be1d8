"""Pictures that leave the daemon. They are made with numpy and FFmpeg, as OpenCV would not fit the budget."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import av
import numpy as np
from av.video.plane import VideoPlane

from camd.events import Box
from camd.frame import Frame, Plane
from camd.render.privacy import Privacy, hidden_area

MAX_STILL_PIXELS = 640 * 480
_QUANTISER = 5  # from 2, the finest, to 31
_BOX_COLOUR, _MASK_COLOUR = (82, 90, 240), (0, 128, 128)  # red and black, in YUV
_BACKDROP_LUMA, _SILHOUETTE_LUMA = 48, 220
NO_FOREGROUND = np.zeros((1, 1), np.uint8)
_hidden_area = lru_cache(maxsize=4)(hidden_area)  # Clips ask for the same at every picture.


@dataclass(frozen=True)
class Still:
    """A copy of one moment. Taking it is quick, and any thread may turn it into a JPEG later."""

    _planes: tuple[Plane, ...]
    _rotation: int
    _foreground: Plane

    @classmethod
    def take(cls, frame: Frame, foreground: Plane, max_pixels: int = MAX_STILL_PIXELS) -> "Still":
        columns, rows = frame.shown_size[:: -1 if frame.rotation % 180 else 1]
        shrink = max(1.0, math.sqrt(rows * columns / max_pixels))
        half = max(1, int(rows / shrink / 2)), max(1, int(columns / shrink / 2))
        planes = [_resampled(frame.y, frame.width, (2 * half[0], 2 * half[1]))]
        for chroma in (frame.u, frame.v):
            planes.append(_grey(half) if chroma is None else _resampled(chroma, frame.chroma_width, half))
        return cls(tuple(planes), frame.rotation, foreground.copy())

    @classmethod
    def of_snapshot(cls, jpeg: bytes) -> "Still":
        """Raises ValueError or an FFmpegError at anything but a JPEG that camd made."""
        decoder = av.CodecContext.create("mjpeg", "r")
        decoder.thread_count = 1
        [picture] = decoder.decode(av.Packet(jpeg))
        if picture.format.name not in ("yuvj420p", "yuv420p") or picture.width % 2 or picture.height % 2:
            raise ValueError("it is no snapshot of camd's")
        return cls(tuple(_rows_of(plane).copy() for plane in picture.planes), 0, NO_FOREGROUND)

    def jpeg(self, privacy: Privacy, boxes: Sequence[Box] = ()) -> bytes:
        return _encode(self.picture(privacy, "yuvj420p", boxes))

    def picture(self, privacy: Privacy, format: str, boxes: Sequence[Box] = ()) -> av.VideoFrame:
        """The only way to the pixels, so that nothing leaves unmasked."""
        planes = [np.rot90(plane, -self._rotation // 90).copy() for plane in self._planes]
        if privacy.silhouette:
            shapes = _resampled(self._foreground, self._foreground.shape[1], planes[0].shape)
            planes = [
                shapes.clip(_BACKDROP_LUMA, _SILHOUETTE_LUMA),
                _grey(planes[1].shape),
                _grey(planes[2].shape),
            ]
        if privacy.masks:
            hidden = _hidden_area(privacy.masks, planes[1].shape)
            areas = (hidden.repeat(2, axis=0).repeat(2, axis=1), hidden, hidden)
            for plane, area, value in zip(planes, areas, _MASK_COLOUR, strict=True):
                np.copyto(plane, value, where=area, casting="unsafe")
        for box in boxes:
            _outline(planes, box)
        return _as_picture(planes, format)


def _grey(shape: tuple[int, ...]) -> Plane:
    return np.full(shape, 128, np.uint8)


def _resampled(plane: Plane, width: int, shape: tuple[int, ...]) -> Plane:
    if (plane.shape[0], width) == shape:
        return plane[:, :width].copy()
    rows, columns = (
        (2 * np.arange(new) + 1) * old // (2 * new)
        for new, old in zip(shape, (len(plane), width), strict=True)
    )
    return plane.take(rows, axis=0).take(columns, axis=1)


def _outline(planes: list[Plane], box: Box) -> None:
    rows, columns = planes[1].shape
    left, right = (min(max(int(x * columns), 0), columns - 1) for x in (box[0], box[0] + box[2]))
    top, bottom = (min(max(int(y * rows), 0), rows - 1) for y in (box[1], box[1] + box[3]))
    for plane, scale, value in zip(planes, (2, 1, 1), _BOX_COLOUR, strict=True):
        inside = plane[top * scale : (bottom + 1) * scale, left * scale : (right + 1) * scale]
        inside[:scale] = inside[-scale:] = inside[:, :scale] = inside[:, -scale:] = value


def _as_picture(planes: list[Plane], format: str) -> av.VideoFrame:
    height, width = planes[0].shape
    picture = av.VideoFrame(width, height, format)
    for source, target in zip(planes, picture.planes, strict=True):
        _rows_of(target)[:] = source
    return picture


def _rows_of(plane: VideoPlane) -> Plane:
    rows = np.frombuffer(plane, np.uint8, plane.height * plane.line_size)  # type: ignore[call-overload]
    return rows.reshape(plane.height, -1)[:, : plane.width]


def _encode(picture: av.VideoFrame) -> bytes:
    encoder = av.CodecContext.create("mjpeg", "w")
    encoder.width, encoder.height, encoder.pix_fmt = picture.width, picture.height, "yuvj420p"
    encoder.time_base, encoder.thread_count = Fraction(1), 1
    encoder.qmin = encoder.qmax = _QUANTISER
    encoder.options = {"huffman": "default"}  # Optimal tables need a copy of every coefficient.
    return b"".join(bytes(packet) for packet in [*encoder.encode(picture), *encoder.encode(None)])
