"""Decodes one file from start to end."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

import av

from camd.capture.clock import RecordingClock
from camd.capture.decoding import decode, demux, open_input, video_stream
from camd.capture.planes import SIZE_LIMIT
from camd.errors import SourceError

ASSUMED_FPS = 25.0
_STATE_THEIR_LENGTH = ("mov", "matroska", "avi")
_UNKNOWN_COUNT = 2**30  # what an AVI written to a pipe gives as its number of frames
# These are made to be cut and joined, so a long gap in their timestamps is a seam and not a pause.
_JOINABLE = ("mpeg", "mpegts")
_LONGEST_GAP = 10.0
# These store few presentation times or none, and FFmpeg guesses the rest badly.
_TIMED_BY_DECODING = ("avi", "mpeg", "mpegvideo")


class VideoFile:
    def __init__(self, path: Path) -> None:
        try:
            if path.is_file() and path.stat().st_size == 0:
                raise SourceError("the file is empty")
            # The prefix and the option keep a colon or a percent sign in the name from meaning anything.
            self._container = open_input(f"file:{path}", {"pattern_type": "none"})
        except (FileNotFoundError, PermissionError, NotADirectoryError) as error:
            raise SourceError(error.strerror) from None
        except av.FFmpegError:
            raise SourceError("it is not a video, or it is truncated or damaged") from None
        try:
            self._stream = video_stream(self._container)
        except SourceError:
            self.close()
            raise
        self.on_packet: Callable[[av.Packet], None] = lambda _: None
        self._format = self._container.format.name.split(",")[0]
        stream = self._stream
        self.frame_count = stream.frames if 0 < stream.frames < _UNKNOWN_COUNT else None
        rates = (stream.average_rate, stream.guessed_rate)
        self.fps = float(next((rate for rate in rates if rate and rate <= 1000), ASSUMED_FPS))

    @property
    def pixel_aspect(self) -> Fraction | None:
        """As the file declares it. The container overrules the video within, as it does in players."""
        return self._stream.sample_aspect_ratio or self._stream.codec_context.sample_aspect_ratio

    def close(self) -> None:
        self._container.close()

    def pictures(self) -> Iterator[tuple[av.VideoFrame, float]]:
        """Each picture with its time. A truncated file gives what it holds, and then raises."""
        clock = RecordingClock(self.fps, _LONGEST_GAP if self._format in _JOINABLE else math.inf)
        count, reached, cut_short = 0, 0.0, False
        try:
            for packet in demux(self._container):
                if packet.pts is not None or packet.dts is not None:
                    end = max(packet.pts or 0, packet.dts or 0) + (packet.duration or 0)
                    reached = max(reached, float(end * packet.time_base))
                if packet.size:
                    cut_short = packet.is_corrupt
                if packet.stream is self._stream:
                    self.on_packet(packet)
                    for picture in decode(packet):
                        count += 1
                        yield picture, clock.time_of(self._stamp(picture))
        except av.FFmpegError as error:
            raise SourceError(f"it is truncated or damaged after {count} frames ({error.strerror})") from None
        if not count:
            raise SourceError(f"no picture decodes: it is not a video, truncated, or above {SIZE_LIMIT}")
        ends_early = reached < self._stated_seconds() - max(0.5, 3 / self.fps)
        if self._format in _STATE_THEIR_LENGTH and (cut_short or ends_early):
            raise SourceError(f"it is truncated after {count} frames")

    def _stamp(self, picture: av.VideoFrame) -> float | None:
        ticks = picture.dts if self._format in _TIMED_BY_DECODING else picture.pts
        time_base = self._stream.time_base
        return None if ticks is None or not time_base else float(ticks * time_base)

    def _stated_seconds(self) -> float:
        if self._format == "avi":  # FFmpeg shortens a cut AVI's duration to fit what is left
            return float((self.frame_count or 0) * (self._stream.time_base or 0))
        return (self._container.duration or 0) / av.time_base
