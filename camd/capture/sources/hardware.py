"""A board's H.264 decoder, through V4L2. It is used once its pictures have matched the software's.

Such decoders may hang, hold pictures back or give wrong ones, all with no error. Software then takes over.
"""

import logging
import queue
import time
from binascii import crc32
from collections import deque
from contextlib import suppress
from functools import partial
from pathlib import Path

import av
import numpy as np

from camd.capture.decoding import decode
from camd.capture.planes import rows_of
from camd.runtime import timed_waits
from camd.runtime.worker import Worker

log = logging.getLogger(__name__)

DECODER = "h264_v4l2m2m"
DEVICES = Path("/sys/class/video4linux")
TRIAL_PICTURES = 60
ANSWER_S = 1.0
LONGEST_LAG_S = 0.15
KEPT_BYTES = 2 << 20
# FFmpeg's own 16 and 20 outgrow a Pi Zero's pool.
_BUFFERS = {"num_output_buffers": "4", "num_capture_buffers": "10"}


class _UnfitError(Exception):
    pass


def is_present() -> bool:
    """By name, as FFmpeg's own search opens every video device, cameras too.

    A Pi 5 has only `rpi-hevc-dec`, which is stateless and knows no H.264.
    """
    with suppress(OSError):
        names = (path.read_text(errors="replace") for path in DEVICES.glob("*/name"))
        return any("dec" in name and "hevc" not in name for name in names)
    return False


def open_decoder(stream: av.VideoStream) -> av.VideoCodecContext:
    decoder, software = av.CodecContext.create(DECODER, "r"), stream.codec_context
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.width, decoder.height, decoder.extradata = software.width, software.height, software.extradata
    decoder.options = {"pkt_timebase": str(stream.time_base), **_BUFFERS}
    decoder.open()
    return decoder


class Device:
    """The decoder, in a thread of its own, since FFmpeg waits for it with no time-out."""

    def __init__(self, stream: av.VideoStream) -> None:
        self._packets: queue.SimpleQueue[av.Packet | None] = queue.SimpleQueue()
        self._answered = timed_waits.Bell()
        self._answer: list[av.VideoFrame] | Exception = []
        Worker("decoder", partial(self._run, stream), retry=False).start()

    def decode(self, packet: av.Packet) -> list[av.VideoFrame]:
        self._packets.put(packet)
        if not self._answered.wait_until(time.monotonic() + ANSWER_S):
            raise _UnfitError("it does not answer")
        if isinstance(self._answer, Exception):
            raise _UnfitError(getattr(self._answer, "strerror", None) or str(self._answer))
        return self._answer

    def close(self) -> None:
        self._packets.put(None)

    def _run(self, stream: av.VideoStream) -> None:
        try:
            decoder = open_decoder(stream)
            while (packet := self._packets.get()) is not None:
                self._answer = decoder.decode(packet)
                self._answered.ring()
        except Exception as error:  # whatever a driver throws, the software must take over
            self._answer = error
            self._answered.ring()


class HardwareDecoder:
    """For one connection. It gives each picture once and in order, whichever decoder made it."""

    is_unfit = False
    """It has failed, and is not tried again until camd is restarted."""

    def __init__(self, stream: av.VideoStream) -> None:
        self._stream = stream
        self._device: Device | None = None
        self._expected: deque[tuple[int | None, int]] = deque()
        """The stamp and the checksum of each of the software's pictures that the device has yet to match."""
        self._matched = 0
        self._kept: deque[av.Packet] = deque()
        """All that the software would need to go on from the last picture given."""
        self._kept_bytes = 0
        self._keyframe: int | None = None
        self._given = self._made = 0
        """The stamps of the last picture that was given, and of the last that the device made."""
        self._size = (0, 0)

    def decode(self, packet: av.Packet) -> list[av.VideoFrame]:
        is_trusted = self._matched >= TRIAL_PICTURES
        pictures = [] if is_trusted else decode(packet)
        can_start = packet.is_keyframe and packet.pts is not None  # RTSP's first packet has no stamp.
        if can_start and pictures and not (self._device or HardwareDecoder.is_unfit):
            self._device, self._made = Device(self._stream), _stamp(packet)
            self._size = pictures[0].width, pictures[0].height
        if self._device and packet.size:  # An empty one ends the stream.
            try:
                self._keep(packet)
                made = self._ask(self._device, packet)
                if is_trusted:  # Its first few may be those that the software has just given.
                    pictures = [picture for picture in made if _stamp(picture) > self._given]
                else:
                    self._compare(pictures, made)
            except _UnfitError as error:
                log.info("decoding in software, as the hardware decoder will not do: %s", error)
                HardwareDecoder.is_unfit = True
                pictures = self._catch_up() if is_trusted else pictures
                self.close()
        if pictures:
            self._given = _stamp(pictures[-1])
        return pictures

    def is_keyframe(self, picture: av.VideoFrame) -> bool:
        """V4L2 decoders need not say."""
        return picture.pts == self._keyframe if self._matched >= TRIAL_PICTURES else picture.key_frame

    def close(self) -> None:
        if self._device:
            self._device.close()
        self._device, self._matched = None, 0
        self._kept.clear()

    def _keep(self, packet: av.Packet) -> None:
        last = self._kept[-1].pts if self._kept else None
        self._kept.append(packet)
        self._kept_bytes += packet.size
        if packet.pts is None or (last is not None and packet.pts <= last):
            raise _UnfitError("the pictures are not stamped in order")
        if packet.is_keyframe:
            self._keyframe = packet.pts
        if self._keyframe is not None and self._made >= self._keyframe:
            while _stamp(self._kept[0]) < self._keyframe:
                self._kept_bytes -= self._kept.popleft().size
        if self._kept_bytes > KEPT_BYTES:
            raise _UnfitError("keyframes are too far apart for the software to take over after a failure")

    def _ask(self, device: Device, packet: av.Packet) -> list[av.VideoFrame]:
        oldest = next((it for it in self._kept if _stamp(it) > self._made), packet)
        lag_s = (_stamp(packet) - _stamp(oldest)) * (self._stream.time_base or 0)
        if self._matched > TRIAL_PICTURES // 3 and lag_s > LONGEST_LAG_S:  # It may be slow to start.
            raise _UnfitError("it holds pictures back")
        made = device.decode(packet)
        for picture in made:
            if (picture.width, picture.height) != self._size:
                raise _UnfitError("the picture's size has changed")
            self._made = _stamp(picture)
        return made

    def _compare(self, pictures: list[av.VideoFrame], made: list[av.VideoFrame]) -> None:
        """H.264 decodes to the very same pixels everywhere."""
        self._expected.extend((picture.pts, _checksum(picture)) for picture in pictures)
        for picture in made:
            if not self._expected or self._expected.popleft() != (picture.pts, _checksum(picture)):
                raise _UnfitError("its pictures differ from the software's")
            self._matched += 1
        if len(self._expected) > TRIAL_PICTURES:
            raise _UnfitError("it gives no pictures")
        if self._matched >= TRIAL_PICTURES:
            log.info("decoding in hardware")

    def _catch_up(self) -> list[av.VideoFrame]:
        """Waiting for the next keyframe instead would be blind for seconds."""
        self._stream.codec_context.flush_buffers()
        *older, newest = self._kept
        return [it for packet in older for it in decode(packet) if _stamp(it) > self._given] + decode(newest)


def _stamp(it: av.Packet | av.VideoFrame) -> int:
    return it.pts or 0


def _checksum(picture: av.VideoFrame) -> int:
    total = 0
    for plane in picture.reformat(format="yuv420p").planes:
        total = crc32(np.ascontiguousarray(rows_of(plane)[:, : plane.width]).data, total)
    return total
