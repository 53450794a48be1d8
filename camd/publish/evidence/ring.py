"""The last seconds of encoded video, and the clip that is being gathered from them."""

import math
import threading
import time
from collections import deque
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import av

from camd.config.daemon import EvidenceSettings
from camd.render.privacy import NOTHING_HIDDEN, Privacy

CODECS = ("h264", "hevc")
_PACKET_OVERHEAD = 250  # Python's own bytes for each
_MAX_ALERTS = 64
_LONG_GROUP_S = 5.0
_BEFORE_ALERT = 1.5  # rings' worth of a clip with a cut in it. The rest is for the post-roll.
_HELD_AFTER_S = 4.0  # Someone counts as down before they have quite reached the floor.
_CUT_S = 0.1
_START_CODES = (b"\0\0\1", b"\0\0\0\1")


@dataclass(eq=False)
class Coding:
    """How one connection's packets are to be read."""

    codec: str
    size: tuple[int, int]
    header: bytes = b""
    _filter: av.BitStreamFilterContext | None = None

    @classmethod
    def of(cls, stream: av.VideoStream) -> "Coding":
        decoder = stream.codec_context
        codec, size, header = decoder.name, (decoder.width, decoder.height), decoder.extradata or b""
        if not header or header.startswith(_START_CODES):
            return cls(codec, size, header)
        # Files prefix each unit with its length, where streams use start codes.
        return cls(codec, size, b"", av.BitStreamFilterContext(f"{codec}_mp4toannexb", stream))

    def with_start_codes(self, packet: av.Packet) -> bytes:
        return b"".join(map(bytes, self._filter.filter(packet) if self._filter else [packet]))


class Piece(NamedTuple):
    data: bytes
    stamp: float | None
    arrived: float
    is_keyframe: bool

    @property
    def cost(self) -> int:
        return len(self.data) + _PACKET_OVERHEAD


@dataclass
class Clip:
    coding: Coding
    pieces: list[Piece]
    cost: int
    alerts: list[str]
    ends: float = 0.0
    is_finished: bool = False
    """It takes no more video, and waits for the disk."""


class PacketRing:
    """Holds at most `ring_mib` of pre-roll, and twice that in clips and a held moment. It is thread-safe."""

    def __init__(self, settings: EvidenceSettings, privacy: Privacy = NOTHING_HIDDEN) -> None:
        self._settings, self.privacy = settings, privacy
        self._limit = int(settings.ring_mib * 2**20)
        self._lock = threading.Lock()
        self._pieces: deque[Piece] = deque()
        self._cost = 0
        self._stream: object = None
        self._coding: Coding | None = None
        self._clip: Clip | None = None
        self._finished: Clip | None = None
        self._held: list[Piece] = []
        self._held_at = -math.inf
        self._held_cost = 0
        """Of what the clip being gathered does not share."""
        self._is_too_small = False
        """The camera's keyframes are too far apart for the ring to hold what led to an alert."""

    def add(self, packet: av.Packet) -> None:
        """Call from the thread that reads the camera, once the packet is decoded. It may be emptied."""
        stream, now = packet.stream, time.monotonic()
        if self.privacy.hides_anything:  # The camera's own video cannot be masked.
            return
        if not packet.size or not isinstance(stream, av.VideoStream):
            return
        if (decoder := stream.codec_context).name not in CODECS:
            return
        stamp = None if packet.pts is None or not packet.time_base else float(packet.pts * packet.time_base)
        is_keyframe = packet.is_keyframe  # Read now, as the filter empties the packet.
        with self._lock:
            if self._is_too_small and self._coding and self._stream is None:
                return  # The encoder has taken over.
            try:
                coding = self._coding
                if stream is not self._stream or not coding or coding.size != (decoder.width, decoder.height):
                    self._forget()
                    self._coding = coding = Coding.of(stream)
                    self._stream = stream
                self._keep(Piece(coding.with_start_codes(packet), stamp, now, is_keyframe))
            except av.FFmpegError:
                return  # The decoder skips a damaged packet too.

    def add_encoded(self, coding: Coding, piece: Piece) -> None:
        """For video that camd made itself."""
        with self._lock:
            if coding is not self._coding:
                self._forget()
                self._coding = coding
            self._keep(piece)

    @property
    def has_cameras_video(self) -> bool:
        """Whether clips come from the camera's own video, so that none need be encoded."""
        return self._stream is not None and (not self._is_too_small or self._clip is not None)

    def disconnected(self) -> None:
        with self._lock:
            self._forget()

    def hold(self) -> None:
        """Keeps the pre-roll and the next few seconds, for an alert that may come much later."""
        with self._lock:
            self._held, self._held_cost = [] if self._is_disk_behind else list(self._pieces), 0
            self._held_at = time.monotonic()

    def release(self) -> None:
        with self._lock:
            self._held, self._held_cost = [], 0

    def record(self, alert_id: str, starts_with_held: bool = False) -> bool:
        """Alerts that come while a clip is being gathered share it. False if there can be none."""
        with self._lock:
            # A new clip may start beside one finished clip that is no larger than the ring.
            if (clip := self._clip) and clip.is_finished and not self._finished and clip.cost <= self._limit:
                self._finished, self._clip, self._held = clip, None, []
            if self._clip is None:
                if not (self._coding and self._pieces):
                    return False
                self._clip = Clip(self._coding, list(self._pieces), self._cost, [])
                self._held_cost = _cost_of(_before(self._held, self._pieces[0]))
            if self._clip.is_finished or len(self._clip.alerts) >= _MAX_ALERTS:
                return False
            if starts_with_held and self._held and self._clip.coding is self._coding:
                self._put_held_first(self._clip)
            self._clip.alerts.append(alert_id)
            if self._clip.coding is self._coding:
                self._clip.ends = time.monotonic() + self._settings.post_roll_s
            return True

    @property
    def is_recording(self) -> bool:
        return bool(self._clip or self._finished)

    def take_clip(self, unfinished: bool = False) -> Clip | None:
        with self._lock:
            if clip := self._finished:
                self._finished = None
                return clip
            clip = self._clip
            if clip and (unfinished or clip.is_finished or time.monotonic() >= clip.ends):
                self._clip = None
                return clip
            return None

    @property
    def _is_disk_behind(self) -> bool:
        return bool(self._finished or (self._clip and self._clip.is_finished))

    def _extend_held(self, piece: Piece) -> None:
        held = self._held
        is_unbroken = bool(self._pieces) and held[-1] is self._pieces[-1]
        if is_unbroken and piece.arrived <= self._held_at + _HELD_AFTER_S and not self._is_disk_behind:
            held.append(piece)
            while _cost_of(held) > self._limit:
                del held[: next((at for at, it in enumerate(held) if at and it.is_keyframe), len(held))]

    def _put_held_first(self, clip: Clip) -> None:
        """The clip then cuts from that moment to the alert. The alert's own pre-roll gives way."""
        held, self._held, self._held_cost = self._held, [], 0
        if time.monotonic() - self._held_at < self._settings.pre_roll_s / 2:
            return  # The pre-roll still shows it.
        starts = [0] if clip.alerts else [index for index, it in enumerate(clip.pieces) if it.is_keyframe]
        for start in starts:
            earlier, later = _before(held, clip.pieces[start]), clip.pieces[start:]
            if _cost_of(earlier + later) <= _BEFORE_ALERT * self._limit:
                break
        clip.pieces = _moved_up(earlier, later) + later
        clip.cost = _cost_of(clip.pieces)

    def _forget(self) -> None:
        self._pieces.clear()
        self._held, self._held_cost = [], 0
        self._cost, self._stream, self._coding = 0, None, None

    def _keep(self, piece: Piece) -> None:
        clip = self._clip
        if clip and clip.coding is self._coding and not clip.is_finished:
            used = clip.cost + self._held_cost + (self._finished.cost if self._finished else 0)
            clip.is_finished = piece.arrived > clip.ends or used + piece.cost > 2 * self._limit
            if not clip.is_finished:
                clip.pieces.append(piece)
                clip.cost += piece.cost
        if self._held:
            self._extend_held(piece)
        if self._pieces or piece.is_keyframe:  # Nothing before a keyframe can be played.
            self._pieces.append(piece)
            self._cost += piece.cost
        while self._cost > self._limit or (piece.is_keyframe and self._has_spare_group(piece.arrived)):
            first, is_needed = self._pieces[0], not self._has_spare_group(piece.arrived)
            self._cost -= self._pieces.popleft().cost
            while self._pieces and not self._pieces[0].is_keyframe:
                self._cost -= self._pieces.popleft().cost
            if is_needed and self._stream is not None:
                dropped = self._pieces[0].arrived - first.arrived if self._pieces else math.inf
                self._is_too_small |= dropped > max(self._settings.pre_roll_s, _LONG_GROUP_S)

    def _has_spare_group(self, now: float) -> bool:
        start = now - self._settings.pre_roll_s
        return sum(piece.is_keyframe and piece.arrived <= start for piece in self._pieces) > 1


def _cost_of(pieces: list[Piece]) -> int:
    return sum(piece.cost for piece in pieces)


def _before(pieces: list[Piece], first: Piece) -> list[Piece]:
    return list(takewhile(lambda piece: piece is not first and piece.arrived <= first.arrived, pieces))


def _moved_up(earlier: list[Piece], later: list[Piece]) -> list[Piece]:
    """With their times moved forward, so that a player does not wait out the gap."""
    if not earlier:
        return []
    gap = max(later[0].arrived - earlier[-1].arrived - _CUT_S, 0)
    last = max((it.stamp for it in earlier if it.stamp is not None), default=0)
    stamp_gap = max(min((it.stamp for it in later if it.stamp is not None), default=0) - last - _CUT_S, 0)
    return [
        it._replace(arrived=it.arrived + gap, stamp=None if it.stamp is None else it.stamp + stamp_gap)
        for it in earlier
    ]
