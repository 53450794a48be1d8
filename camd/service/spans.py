"""Rows for the times that no alert tells of: camd off, a camera lost or blind, Away and Pause."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field

from camd.home.home import Home
from camd.service.camera_loop import CameraLoop
from camd.service.history import History
from camd.service.history_rows import Row

# Chosen.
MIN_UNSEEN_S = 60.0  # so that a start, or a passing cloud, is no row
SAVE_SECONDS = 120.0  # how well its end is known after a power cut
CLOCK_STEP_S = 600.0


@dataclass
class _Span:
    began: float
    held_at: float
    cause: str
    saved_at: float | None = None
    name: str = field(default_factory=lambda: secrets.token_hex(6))


class Spans:
    """It belongs to the daemon's thread. What concerns the whole home is kept with the first camera."""

    def __init__(self) -> None:
        self._open: dict[tuple[History, str], _Span] = {}

    def turn(self, home: Home, cameras: Sequence[CameraLoop], now: float) -> None:
        first, shared = cameras[0].outputs.history, home.saved.shared
        if home.time_off:
            (began, ended), home.time_off = home.time_off, None
            first.put(secrets.token_hex(6), Row("off", int(began), int(ended)))
        for kind, switch in (("away", shared.away), ("pause", shared.pause)):
            if switch.is_on and (first, kind) not in self._open:  # Its row goes on after a restart.
                row = first.row(name := f"{kind}-{switch.stamp:.0f}")
                self._open[first, kind] = _Span(row.began if row else now, now, "", name=name)
            self._follow(first, kind, "" if switch.is_on else None, now)
        for camera in cameras:
            history = camera.outputs.history
            cause = None if history.has_sight_alert else camera.report.blind
            lost = self._follow(
                history, "camera", cause if cause == "no-picture" else None, now, MIN_UNSEEN_S
            )
            blind = self._follow(history, "blind", None if lost else cause, now, MIN_UNSEEN_S)
            history.unseen_since = span.began if (span := lost or blind) and span.saved_at is None else None
            history.tidy(now)

    def close(self) -> None:
        for history, kind in list(self._open):
            self._end(history, kind)

    def _follow(
        self, history: History, kind: str, cause: str | None, now: float, least_s: float = 0.0
    ) -> _Span | None:
        """`cause` is None while it does not hold."""
        span = self._open.get((history, kind))
        if span and (cause is None or abs(now - span.held_at) > CLOCK_STEP_S):
            self._end(history, kind)
        if cause is None:
            return None
        span = self._open.setdefault((history, kind), _Span(now, now, cause))
        span.held_at = now
        span.cause = (
            cause if "dark" not in (span.cause, cause) else "dark"
        )  # Dusk and dawn have other causes.
        if now - span.began >= least_s if span.saved_at is None else now - span.saved_at >= SAVE_SECONDS:
            span.saved_at = now
            history.put(span.name, _row(kind, span, is_open=True))
        return span

    def _end(self, history: History, kind: str) -> None:
        if (span := self._open.pop((history, kind))).saved_at is not None:
            history.put(span.name, _row(kind, span, is_open=False))


def _row(kind: str, span: _Span, is_open: bool) -> Row:
    return Row(kind, int(span.began), int(max(span.held_at, span.began)), is_open, span.cause)
