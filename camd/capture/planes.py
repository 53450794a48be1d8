"""Wraps decoded pictures as frames, without copying where the layout allows."""

from fractions import Fraction

import numpy as np
from av import VideoFrame
from av.video.plane import VideoPlane
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

from camd.errors import SourceError
from camd.frame import BYTE, NARROWEST_PIXEL, WIDEST_PIXEL, Frame, Plane

MAX_SIDE = 8192
MAX_PIXELS = 8192 * 4320
SIZE_LIMIT = "8K (8192x4320)"

_SAMPLINGS = (410, 411, 420, 422, 440, 444)
_PLANAR_YUV = {f"{family}{sampling}p" for family in ("yuv", "yuvj", "yuva") for sampling in _SAMPLINGS}


def check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS or max(width, height) > MAX_SIDE:
        raise SourceError(f"the picture is {width}x{height}, above the limit of {SIZE_LIMIT}")


class FrameWrapper:
    """Turns one stream's decoded pictures into frames, each of which keeps its picture's buffers alive."""

    def __init__(self) -> None:
        self._reformatter = VideoReformatter()  # shared, because setting one up costs more than using it

    def wrap(
        self, picture: VideoFrame, time: float, declared_aspect: Fraction | float | None = None
    ) -> Frame:
        check_size(picture.width, picture.height)
        aspect = float(declared_aspect or 1)
        # A ratio beyond any camera's is a wrong header, and one next to 1 is a scaler's rounding.
        if not NARROWEST_PIXEL <= aspect <= WIDEST_PIXEL or abs(aspect - 1) < 0.01:
            aspect = 1.0
        rotation = round(-picture.rotation / 90) % 4 * 90  # FFmpeg counts anticlockwise
        if (name := picture.format.name) != "gray" and name not in _PLANAR_YUV:
            picture = self._convert(picture)
        y, *chroma = picture.planes
        if not chroma:
            return Frame(rows_of(y), None, None, time, width=y.width, rotation=rotation, pixel_aspect=aspect)
        u, v = chroma[:2]
        return Frame(rows_of(y), rows_of(u), rows_of(v), time, None, y.width, u.width, rotation, aspect)

    def _convert(self, picture: VideoFrame) -> VideoFrame:
        if picture.format.name.startswith(("gray", "ya", "mono")):
            return self._reformatter.reformat(picture, format="gray")
        if picture.format.is_rgb or picture.format.has_palette:
            # The same colours as Frame.from_rgb gives; left alone, the picture would stay in full range.
            return self._reformatter.reformat(
                picture, format="yuv420p", dst_colorspace=Colorspace.ITU601, dst_color_range=ColorRange.MPEG
            )
        return self._reformatter.reformat(picture, format="yuv420p")


def rows_of(plane: VideoPlane) -> Plane:
    return np.ndarray((plane.height, plane.line_size), BYTE, plane)  # type: ignore[arg-type]
