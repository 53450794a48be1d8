"""Decodes an FFmpeg input that has no end."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, nullcontext
from threading import Event

import av
from av.container import InputContainer

from camd.capture.decoding import decode, demux, video_stream
from camd.capture.planes import SIZE_LIMIT, FrameWrapper
from camd.capture.sources import LONGEST_KEYFRAME_WAIT, MAX_PACKETS, Capture, hardware
from camd.capture.sources.batching import Batch, Batcher
from camd.capture.sources.mending import Mender
from camd.errors import SourceError

UNDECODABLE = f"data arrives but no picture decodes: it is damaged, or above {SIZE_LIMIT}"
_USUAL_SILENCE = 2  # packets in a row that give no picture: half of an interlaced one, or a header
# FFmpeg stamps these at a made-up 25 frames a second.
_UNSTAMPED_FORMATS = frozenset({"mpjpeg", "mjpeg", "jpeg_pipe", "h264", "hevc"})
# FFmpeg finds the end of such a picture only at the start of the next.
_PARSED_CODECS = ("h264", "hevc")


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
        reader = _Reader(stream, container.format.name not in _UNSTAMPED_FORMATS, decoder, timeout)
        # Every stream is read, because sound that goes on without video would never time out inside FFmpeg.
        for batch in reader.batcher.batch(_until_timed_out(packets, timeout)):
            if stop.is_set():
                return
            yield from reader.captures(batch)


def _until_timed_out(packets: Iterator[av.Packet], timeout: float) -> Iterator[av.Packet]:
    """When a read times out, FFmpeg first hands over the stale packet that its parser still held.

    The read itself is timed, since another thread may decode earlier packets while it lasts.
    """
    asked = time.monotonic()
    for packet in packets:
        if time.monotonic() - asked >= timeout:
            raise SourceError(f"no video for {timeout:g} s")
        yield packet
        asked = time.monotonic()


class _Reader:
    """Turns one connection's packets into captures."""

    def __init__(
        self, stream: av.VideoStream, stamped: bool, decoder: hardware.HardwareDecoder | None, timeout: float
    ) -> None:
        self.batcher = Batcher(stream, stamped)
        self._stream, self._stamped, self._decoder, self._timeout = stream, stamped, decoder, timeout
        self._wrapper, self._mender = FrameWrapper(), None
        if stream.codec_context.name == "hevc":
            self._mender = Mender()
            stream.codec_context.options["flags"] = "+output_corrupt"
        self._is_parsed = stream.codec_context.name in _PARSED_CODECS
        self._has_begun = self._has_lost = False
        self._aspect = 1.0
        self._packets: deque[av.Packet] = deque(maxlen=MAX_PACKETS)
        self._last_packet = self._last_picture = time.monotonic()
        self._last_ready = 0.0

    def captures(self, batch: Batch) -> Iterator[Capture]:
        stream, pictures_of = self._stream, self._decoder.decode if self._decoder else decode
        lazily = (pictures_of(packet) if packet.stream is stream else [] for packet, _ in batch)
        # Decoding empties the caches, so a batch is finished first. But later pictures build on a mended one.
        decoded = lazily if self._mender else list(lazily)
        left = sum(packet.stream is stream for packet, _ in batch)
        for (packet, ready), pictures in zip(batch, decoded, strict=True):
            now = time.monotonic()
            if now - self._last_packet >= self._timeout:  # Sound may go on alone.
                raise SourceError(f"no video for {self._timeout:g} s")
            if packet.stream is stream:
                left -= 1
                self._packets.append(packet)
                for picture in pictures:
                    if capture := self._capture(picture, now):
                        capture.ready, capture.is_followed = ready, left > 0
                        capture.arrived = self._last_ready if self._is_parsed else ready
                        yield capture
                        can_wait = capture.can_wait if self._stamped and not self._decoder else None
                        self.batcher.follow(picture, can_wait)
                self._last_packet, self._last_ready = time.monotonic(), ready
            if now - self._last_picture > max(self._timeout, LONGEST_KEYFRAME_WAIT):
                raise SourceError(UNDECODABLE)

    def _hurry(self, deliver: Callable[[Capture], None]) -> None:
        def deliver_all(batch: Batch) -> None:
            for capture in self.captures(batch):
                deliver(capture)

        self.batcher.hurry(deliver_all)

    def _capture(self, picture: av.VideoFrame, now: float) -> Capture | None:
        """None for a picture that is too damaged."""
        stream, decoder, has_begun = self._stream, self._decoder, self._has_begun
        mended = self._mender.mend(picture) if self._mender else None if picture.is_corrupt else False
        if mended is None:
            self._has_lost = True
            return None
        is_keyframe = decoder.is_keyframe(picture) if decoder else picture.key_frame and not mended
        if is_keyframe or not has_begun:  # Fractions are too slow to make for every picture.
            # The decoder comes first, as it follows a camera whose mode is changed.
            self._aspect = float(stream.codec_context.sample_aspect_ratio or stream.sample_aspect_ratio or 1)
            self._stamped = self._stamped and bool(picture.time_base)
        unstamped = now if has_begun or not self._stamped else 0.0  # RTSP counts from its first picture.
        stamp = picture.time if self._stamped and picture.pts is not None else unstamped
        frame, packets = self._wrapper.wrap(picture, stamp, self._aspect), tuple(self._packets)
        has_lost = has_begun and (self._has_lost or mended or len(packets) > _USUAL_SILENCE + 1)
        self._packets.clear()
        self._last_picture, self._has_begun, self._has_lost = now, True, False
        return Capture(
            frame, None, packets, is_keyframe=is_keyframe, follows_loss=has_lost, hurry=self._hurry
        )
