"""What the daemon says about itself, on the `stats` topic and in its log."""

from __future__ import annotations

import logging
import time

import msgspec

from camd.events import SCHEMA_VERSION
from camd.memory.resident import resident_mib

log = logging.getLogger(__name__)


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
    """Averages over the last whole period."""

    def __init__(self, period: float, allowed_mib: float) -> None:
        self._period = period
        self.allowed_mib = allowed_mib
        self._started = self._since = time.monotonic()
        self._frames = self._recent_frames = 0
        self._recent_latency = 0.0
        self._averages: tuple[float, float | None] | None = None
        self._warned = False

    def count_frame(self, arrived: float) -> None:
        """`arrived` is on the monotonic clock."""
        self._frames += 1
        self._recent_frames += 1
        self._recent_latency += time.monotonic() - arrived

    def close_period(self) -> bool:
        """Starts a new period if one is due, and says so."""
        if time.monotonic() - self._since < self._period:
            return False
        self._averages = self._averages_so_far()
        self._since, self._recent_frames, self._recent_latency = time.monotonic(), 0, 0.0
        return True

    def stats(self, counters: dict[str, int]) -> Stats:
        fps, latency_ms = self._averages or self._averages_so_far()
        uptime = int(time.monotonic() - self._started)
        return Stats(SCHEMA_VERSION, uptime, self._frames, fps, latency_ms, self._memory(), counters)

    def _averages_so_far(self) -> tuple[float, float | None]:
        frames, seconds = self._recent_frames, max(time.monotonic() - self._since, 1e-3)
        return round(frames / seconds, 1), round(1000 * self._recent_latency / frames, 2) if frames else None

    def _memory(self) -> MemoryUse:
        used = resident_mib()
        if used > self.allowed_mib and not self._warned:
            self._warned = True  # Stopping would leave nobody watching, so this only warns.
            log.warning(
                "using %.0f MiB, above the limit of %.0f. Use a smaller stream, or raise memory.process_mib.",
                used,
                self.allowed_mib,
            )
        return MemoryUse(round(used, 1), self.allowed_mib)
