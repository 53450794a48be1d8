"""Encodes pictures as a video file. It needs no OpenCV, as `camd budget` runs without it."""

from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.video.stream import VideoStream

from camd import CamdError

VIDEO_SUFFIXES = (".mp4", ".mkv", ".mov", ".avi")
HAS_H264 = "libx264" in av.codecs_available


class VideoWriter:
    """H.264 with x264's `options`, or MPEG-4 where FFmpeg lacks it. Every picture is scaled to `size`."""

    def __init__(self, path: Path, size: tuple[int, int], fps: float, **options: str) -> None:
        self._path = path
        # An absolute path keeps FFmpeg from reading a name with a colon as a URL.
        self._container = av.open(str(path.absolute()), "w")
        rate = Fraction(fps).limit_denominator(1001)
        stream = self._container.add_stream("libx264" if HAS_H264 else "mpeg4", rate)
        assert isinstance(stream, VideoStream)
        stream.width, stream.height = (side + side % 2 for side in size)  # 4:2:0 needs even sides
        stream.pix_fmt = "yuv420p"
        stream.options = {"preset": "veryfast", "crf": "21", **options} if HAS_H264 else {"qmax": "4"}
        self._stream = stream

    def write(self, bgr: np.ndarray) -> None:
        even = np.pad(bgr, ((0, len(bgr) % 2), (0, bgr.shape[1] % 2), (0, 0)), "edge")
        self.encode(av.VideoFrame.from_ndarray(even, "bgr24"))

    def close(self) -> None:
        with self._container:
            self.encode(None)

    def encode(self, picture: av.VideoFrame | None) -> None:
        try:
            self._container.mux(self._stream.encode(picture))
        except av.FFmpegError as error:
            raise CamdError(f"cannot write {self._path}: {error.strerror}") from error
