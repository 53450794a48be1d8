"""Makes small H.264 for the ring, for cameras that send none or none that fits it, and under masks."""

import logging
import math
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import av
from av.video.frame import PictureType

from camd.config.daemon import EvidenceSettings
from camd.frame import Frame
from camd.publish.evidence.ring import Coding, PacketRing, Piece
from camd.render.still import NO_FOREGROUND, Still

log = logging.getLogger(__name__)

ENCODER = "libx264"
PIXELS = 320 * 240
STEP_SECONDS = 0.115
"""Takes every second picture of 15 a second, and every third of 25."""
KEYFRAME_SECONDS = 2.0
NO_ENCODER = f"the camera's own video cannot be used, and this build of PyAV has no {ENCODER} to make any"
_KBITS = (24, 500)
_RING_SHARE = 0.7  # The rest is for Python's own bytes, and for bursts.
# These hold no picture back, and give the Baseline profile, which every phone plays.
_OPTIONS = {"preset": "ultrafast", "tune": "zerolatency", "crf": "25", "forced-idr": "1"}


class ClipEncoder:
    """For the camera's thread. It encodes all the time, so an alert brings no burst of work or memory."""

    def __init__(self, settings: EvidenceSettings, ring: PacketRing) -> None:
        self._ring = ring
        before = settings.pre_roll_s + 2 * KEYFRAME_SECONDS
        seconds = max(before, (before + settings.post_roll_s) / 2)  # A clip may hold twice the ring.
        kbits = _RING_SHARE * settings.ring_mib * 2**20 * 8 / 1000 / seconds
        self._rate = f"{min(max(kbits, _KBITS[0]), _KBITS[1]):.0f}k"
        self._open: tuple[av.VideoCodecContext, Coding] | None = None
        self._taken = self._keyframe = -math.inf
        self._broken = False

    def take(self, frame: Frame) -> Callable[[], None] | None:
        """Only copies. What it returns does the work, and needs the frame no more."""
        if self._broken or self._ring.has_cameras_video or frame.time - self._taken < STEP_SECONDS:
            return None
        self._taken = frame.time
        return partial(self._add, Still.take(frame, NO_FOREGROUND, PIXELS), frame.time)

    def disconnected(self) -> None:
        self._open = None

    def _add(self, still: Still, stamp: float) -> None:
        try:
            self._encode(still.picture(self._ring.privacy, "yuv420p"), stamp)
        except (av.FFmpegError, ValueError) as error:  # The camera must go on without clips.
            self._broken, self._open = True, None
            self._ring.disconnected()
            log.warning("there will be no clips: %s", error if can_encode() else NO_ENCODER)

    def _encode(self, picture: av.VideoFrame, stamp: float) -> None:
        size = (picture.width, picture.height)
        if not self._open or self._open[1].size != size:
            self._open = None  # before the next takes its memory
            self._open = self._new_encoder(size), Coding("h264", size)
        encoder, coding = self._open
        picture.pts = round(stamp * 1000)
        if stamp - self._keyframe >= KEYFRAME_SECONDS:
            picture.pict_type, self._keyframe = PictureType.I, stamp
        for packet in encoder.encode(picture):
            self._ring.add_encoded(coding, Piece(bytes(packet), stamp, time.monotonic(), packet.is_keyframe))

    def _new_encoder(self, size: tuple[int, int]) -> av.VideoCodecContext:
        encoder = av.CodecContext.create(ENCODER, "w")
        assert isinstance(encoder, av.VideoCodecContext)
        encoder.width, encoder.height = size
        encoder.pix_fmt, encoder.thread_count = "yuv420p", 1
        encoder.time_base, encoder.framerate = Fraction(1, 1000), Fraction(math.ceil(1 / STEP_SECONDS))
        encoder.options = {**_OPTIONS, "maxrate": self._rate, "bufsize": self._rate}
        return encoder


def can_encode() -> bool:
    return ENCODER in av.codecs_available
