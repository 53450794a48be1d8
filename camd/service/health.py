"""What the daemon says about itself, on the `stats` topic and in its log."""

from __future__ import annotations

import logging
import math
import time

import msgspec

from camd.capture.camera import Camera
from camd.events import SCHEMA_VERSION
from camd.memory.resident import resident_mib

log = logging.getLogger(__name__)

CAMERA_LOG_SECONDS = 10.0


class MemoryUse(msgspec.Struct):
    used_mib: float
    allowed_mib: float


class Stats(msgspec.Struct):
    schema: int
    uptime_seconds: int
    frames: int
    fps: float
    latency_ms: float | None
    memory: MemoryUse
    counters: dict[str, int]


class Health:
    """Averages over the time since the last report."""

    def __init__(self, period: float, allowed_mib: float) -> None:
        self._period = period
        self._allowed_mib = allowed_mib
        self._started = self._since = time.monotonic()
        self._frames = self._recent_frames = 0
        self._recent_latency = 0.0
        self._warned = False

    @property
    def report_is_due(self) -> bool:
        return time.monotonic() - self._since >= self._period

    def count_frame(self, arrived: float | None) -> None:
        self._frames += 1
        self._recent_frames += 1
        self._recent_latency += max(0.0, time.time() - arrived) if arrived else 0.0

    def report(self, counters: dict[str, int]) -> Stats:
        now, frames = time.monotonic(), self._recent_frames
        stats = Stats(
            schema=SCHEMA_VERSION,
            uptime_seconds=int(now - self._started),
            frames=self._frames,
            fps=round(frames / (now - self._since), 1),
            latency_ms=round(1000 * self._recent_latency / frames, 2) if frames else None,
            memory=self._memory(),
            counters=counters,
        )
        self._since, self._recent_frames, self._recent_latency = now, 0, 0.0
        return stats

    def _memory(self) -> MemoryUse:
        used = resident_mib()
        if used > self._allowed_mib and not self._warned:
            self._warned = True  # Stopping would leave nobody watching, so this only warns.
            log.warning(
                "using %.0f MiB, above the limit of %.0f. Use a smaller stream, or raise memory.process_mib.",
                used,
                self._allowed_mib,
            )
        return MemoryUse(round(used, 1), self._allowed_mib)


class CameraLog:
    """Logs when the camera comes and goes, but not every flap."""

    def __init__(self) -> None:
        self._logged: tuple[bool, str | None] = (False, None)
        self._logged_at = -math.inf

    def note(self, camera: Camera) -> None:
        online, error, now = camera.online, camera.error, time.monotonic()
        if (online, error) == self._logged or now - self._logged_at < CAMERA_LOG_SECONDS:
            return
        self._logged, self._logged_at = (online, error), now
        if online:
            log.info("receiving pictures from %s", camera.label)
        elif error:
            log.warning("no picture, and trying again: %s", error)
