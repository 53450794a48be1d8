"""What `camd analyze` says at its end."""

import math
from collections import Counter

from camd import Event, Pipeline

SPARE_SECONDS = 5
"""Beyond the wait for a fall's confirmation, as the body must first be seen to lie still."""


class Summary:
    def __init__(self) -> None:
        self._confirmed: dict[str | None, str] = {}
        """Types by incident, as an open alert is repeated."""

    def note(self, events: list[Event]) -> None:
        self._confirmed |= {it.incident: it.type for it in events if it.state == "confirmed"}

    def text(self, pipeline: Pipeline, frames: int, held_s: float) -> str:
        counts = ", ".join(f"{count} {kind}" for kind, count in Counter(self._confirmed.values()).items())
        held = f", with the last held for {held_s:g} s" if held_s else ""
        lines = [f"Analysed {frames} frames{held}. Alerts confirmed: {counts or 'none'}."]
        if suspected := [_named(it) for it in pipeline.alerts.open if it.state == "suspected"]:
            longer = math.ceil(held_s + pipeline.settings.alerts.fall_confirm_s) + SPARE_SECONDS
            lines.append(f"Still suspected at the end: {', '.join(suspected)}.")
            lines.append(f"To see what follows if nobody moves, hold the last frame: --hold {longer}")
        return "\n".join(lines)


def _named(alert: Event) -> str:
    track = "" if alert.track is None else f" of track {alert.track}"
    return f"{alert.type}{track} at {alert.stream_time:.1f} s"
