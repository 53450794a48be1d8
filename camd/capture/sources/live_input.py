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
from camd.capture.sources import LONGEST_KEYFRAME_WAIT, MAX_PACKETS, Capture
from camd.capture.sources.mending import Mender
from camd.errors import SourceError

UNDECODABLE = f"data arrives but no picture decodes: it is damaged, or above {SIZE_LIMIT}"
_USUAL_SILENCE = 2  # packets in a row that give no picture: half of an interlaced one, or a header
# FFmpeg stamps these at a made-up 25 frames a second.
_UNSTAMPED_FORMATS = frozenset({"mpjpeg", "mjpeg", "jpeg_pipe", "h264", "hevc"})


def read_live(container: InputContainer, timeout: float, stop: Event) -> Iterator[Capture]:
    stream = video_stream(container)
    stamped = container.format.name not in _UNSTAMPED_FORMATS
    wrapper, mender = FrameWrapper(), None
    if stream.codec_context.name == "hevc":
        mender = Mender()
        stream.codec_context.options["flags"] = "+output_corrupt"
    has_begun = has_lost = False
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
                mended = mender.mend(picture) if mender else None if picture.is_corrupt else False
                if mended is None:
                    has_lost = True
                    continue
                # The decoder comes first, as it follows a camera whose mode is changed.
                aspect = stream.codec_context.sample_aspect_ratio or stream.sample_aspect_ratio
                frame = wrapper.wrap(picture, _stamp(picture, now) if stamped else now, aspect)
                has_lost = has_begun and (has_lost or mended or len(packets) > _USUAL_SILENCE + 1)
                is_keyframe = picture.key_frame and not mended
                yield Capture(frame, packets=tuple(packets), is_keyframe=is_keyframe, follows_loss=has_lost)
                packets.clear()
                last_picture, has_begun, has_lost = now, True, False
            last_packet = time.monotonic()
        if now - last_picture > max(timeout, LONGEST_KEYFRAME_WAIT):
            raise SourceError(UNDECODABLE)


def _stamp(picture: av.VideoFrame, arrival: float) -> float:
    return arrival if picture.pts is None or not picture.time_base else picture.time
