"""Decodes an FFmpeg input that has no end."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing, nullcontext
from itertools import chain
from threading import Event

import av
from av.container import InputContainer

from camd.capture.decoding import decode, demux, video_stream
from camd.capture.planes import SIZE_LIMIT, FrameWrapper
from camd.capture.sources import LONGEST_KEYFRAME_WAIT, MAX_PACKETS, Capture, hardware
from camd.capture.sources.batching import Batcher
from camd.capture.sources.mending import Mender
from camd.errors import SourceError

UNDECODABLE = f"data arrives but no picture decodes: it is damaged, or above {SIZE_LIMIT}"
_USUAL_SILENCE = 2  # packets in a row that give no picture: half of an interlaced one, or a header
# FFmpeg stamps these at a made-up 25 frames a second.
_UNSTAMPED_FORMATS = frozenset({"mpjpeg", "mjpeg", "jpeg_pipe", "h264", "hevc"})


def read_live(
    container: InputContainer,
    timeout: float,
    stop: Event,
    try_hardware: bool = False,
    packets: Iterator[av.Packet] | None = None,
) -> Iterator[Capture]:
    """`packets` stands in for the container's own."""
    stream, packets = video_stream(container), packets or demux(container)
    use_hardware = try_hardware and stream.codec_context.name == "h264" and hardware.is_present()
    with closing(hardware.HardwareDecoder(stream)) if use_hardware else nullcontext() as decoder:
        yield from _read(container, packets, stream, decoder, timeout, stop)


def _read(
    container: InputContainer,
    arriving: Iterator[av.Packet],
    stream: av.VideoStream,
    decoder: hardware.HardwareDecoder | None,
    timeout: float,
    stop: Event,
) -> Iterator[Capture]:
    stamped = container.format.name not in _UNSTAMPED_FORMATS
    wrapper, batcher, mender = FrameWrapper(), Batcher(stream), None
    if stream.codec_context.name == "hevc":
        mender = Mender()
        stream.codec_context.options["flags"] = "+output_corrupt"
    has_begun = has_lost = False
    aspect = 1.0
    packets: deque[av.Packet] = deque(maxlen=MAX_PACKETS)
    last_packet = last_picture = time.monotonic()
    pictures_of = decoder.decode if decoder else decode
    batches = (
        ((packet, pictures_of(packet) if packet.stream is stream else []) for packet in batch)
        for batch in batcher.batch(arriving)
    )
    # Decoding empties the caches, so a batch is finished first. But later pictures build on a mended one.
    # Every stream is read, because sound that goes on without video would never time out inside FFmpeg.
    for packet, pictures in chain.from_iterable(batches if mender else map(list, batches)):
        now = time.monotonic()
        if stop.is_set():
            return
        # When a read times out, FFmpeg first hands over the stale packet that its parser still held.
        if now - last_packet >= timeout:
            raise SourceError(f"no video for {timeout:g} s")
        if packet.stream is stream:
            packets.append(packet)
            for picture in pictures:
                mended = mender.mend(picture) if mender else None if picture.is_corrupt else False
                if mended is None:
                    has_lost = True
                    continue
                is_keyframe = decoder.is_keyframe(picture) if decoder else picture.key_frame and not mended
                if is_keyframe or not has_begun:  # Fractions are too slow to make for every picture.
                    # The decoder comes first, as it follows a camera whose mode is changed.
                    declared = stream.codec_context.sample_aspect_ratio or stream.sample_aspect_ratio
                    aspect = float(declared or 1)
                    stamped = stamped and bool(picture.time_base)
                unstamped = now if has_begun or not stamped else 0.0  # RTSP counts from its first picture.
                stamp = picture.time if stamped and picture.pts is not None else unstamped
                frame = wrapper.wrap(picture, stamp, aspect)
                has_lost = has_begun and (has_lost or mended or len(packets) > _USUAL_SILENCE + 1)
                capture = Capture(frame, None, tuple(packets), is_keyframe=is_keyframe, follows_loss=has_lost)
                yield capture
                batcher.follow(picture, now, capture.can_wait if stamped and not decoder else None)
                packets.clear()
                last_picture, has_begun, has_lost = now, True, False
            last_packet = time.monotonic()
        if now - last_picture > max(timeout, LONGEST_KEYFRAME_WAIT):
            raise SourceError(UNDECODABLE)
