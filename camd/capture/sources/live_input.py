"""Decodes an FFmpeg input that has no end."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterator
from threading import Event

import av
from av.container import InputContainer

from camd.capture.decoding import decode, demux, video_stream
from camd.capture.planes import SIZE_LIMIT, FrameWrapper
from camd.capture.sources import MAX_PACKETS, Capture
from camd.errors import SourceError

_LONGEST_KEYFRAME_WAIT = 60.0
# FFmpeg stamps these at a made-up 25 frames a second.
_UNSTAMPED_FORMATS = frozenset({"mpjpeg", "mjpeg", "jpeg_pipe", "h264", "hevc"})


def read_live(container: InputContainer, timeout: float, stop: Event) -> Iterator[Capture]:
    stream = video_stream(container)
    stamped = container.format.name not in _UNSTAMPED_FORMATS
    wrapper = FrameWrapper()
    packets: deque[av.Packet] = deque(maxlen=MAX_PACKETS)
    last_packet = last_picture = time.monotonic()
    # Every stream is read, because sound that goes on without video would never time out inside FFmpeg.
    for packet in demux(container):
        now = time.monotonic()
        if stop.is_set():
            return
        # When a read times out, FFmpeg first hands over the stale packet that its parser still held.
        if now - last_packet >= timeout:
            raise SourceError(f"no video for {timeout:g} s")
        if packet.stream is stream:
            packets.append(packet)
            for picture in decode(packet):
                if not picture.is_corrupt:
                    last_picture = now
                    # The decoder comes first, as it follows a camera whose mode is changed.
                    aspect = stream.codec_context.sample_aspect_ratio or stream.sample_aspect_ratio
                    frame = wrapper.wrap(picture, _stamp(picture, now) if stamped else now, aspect)
                    yield Capture(frame, packets=tuple(packets), is_keyframe=picture.key_frame)
                    packets.clear()
            last_packet = time.monotonic()
        if now - last_picture > max(timeout, _LONGEST_KEYFRAME_WAIT):
            raise SourceError(f"data arrives but no picture decodes: it is damaged, or above {SIZE_LIMIT}")


def _stamp(picture: av.VideoFrame, arrival: float) -> float:
    return arrival if picture.pts is None or not picture.time_base else picture.time
