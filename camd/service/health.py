"""What the daemon says about itself, on the `stats` topic and in its log."""

import logging
import math
import time
from collections.abc import Callable

import msgspec

from camd.events import SCHEMA_VERSION
from camd.memory.budget import Plan
from camd.memory.resident import peak_resident_mib, resident_mib

log = logging.getLogger(__name__)

SPARE = 1.1
"""What is advised, over the peak so far."""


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

    def __init__(self, period: float, allowed_mib: Callable[[], int]) -> None:
        """`allowed_mib` gives the limit of the whole process, which may hold several cameras."""
        self._period = period
        self._allowed_mib = allowed_mib
        self._started = self._since = time.monotonic()
        self._frames = self._recent_frames = 0
        self._recent_latency = 0.0
        self._averages: tuple[float, float | None] | None = None
        self._warned = False

    def hold_to(self, plan: Plan) -> None:
        """For a plan that changed while the daemon runs, as when the camera's picture turns out large."""
        if not plan.fits:
            width, height = plan.picture
            self._warn(
                f"with {width}x{height} pictures the process needs {plan.process_mib:.0f} MiB, "
                f"but memory.process_mib is {plan.limit_mib}. {plan.advice_for_stream}"
            )

    def count_frames(self, frames: int, arrived: float) -> None:
        """They `arrived` then on average, on the monotonic clock."""
        self._frames += frames
        self._recent_frames += frames
        self._recent_latency += frames * (time.monotonic() - arrived)

    def close_period(self) -> bool:
        """Starts a new period if one is due, and says so."""
        if time.monotonic() - self._since < self._period:
            return False
        self._averages = self._averages_so_far()
        self._since, self._recent_latency = time.monotonic(), 0.0
        self._recent_frames = 0
        return True

    def stats(self, counters: dict[str, int]) -> Stats:
        fps, latency_ms = self._averages or self._averages_so_far()
        uptime = int(time.monotonic() - self._started)
        return Stats(SCHEMA_VERSION, uptime, self._frames, fps, latency_ms, self._memory(), counters)

    def _averages_so_far(self) -> tuple[float, float | None]:
        frames, seconds = self._recent_frames, max(time.monotonic() - self._since, 1e-3)
        latency_ms = round(1000 * self._recent_latency / frames, 2) if frames else None
        return round(frames / seconds, 1), latency_ms

    def _memory(self) -> MemoryUse:
        used, allowed = resident_mib(), self._allowed_mib()
        if used > allowed and not self._warned:
            self._warn(
                f"using {used:.0f} MiB, above the limit of {allowed:.0f}. Use a smaller stream, "
                f"or raise memory.process_mib to {math.ceil(SPARE * max(used, peak_resident_mib()))}."
            )
        return MemoryUse(round(used, 1), allowed)

    def _warn(self, message: str) -> None:
        """Stopping would leave nobody watching, so this only warns, and once."""
        if not self._warned:
            self._warned = True
            log.warning("%s", message)
