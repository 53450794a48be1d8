"""Alerts that wait for the broker."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from camd.events import Event


class Outbox:
    """A bounded queue in memory, oldest first."""

    def __init__(self, capacity: int) -> None:
        self.dropped = 0
        self._capacity = capacity
        self._alerts: deque[Event] = deque()

    def __len__(self) -> int:
        return len(self._alerts)

    def __iter__(self) -> Iterator[Event]:
        return iter(self._alerts)

    def add(self, alert: Event) -> None:
        """When full, drops the oldest of the least valuable alerts, so that nothing pushes out a fall."""
        self._alerts.append(alert)
        if len(self._alerts) > self._capacity:
            self._alerts.remove(min(self._alerts, key=_value))
            self.dropped += 1

    def oldest(self) -> Event:
        return self._alerts[0]

    def remove_oldest(self) -> Event:
        return self._alerts.popleft()


def _value(alert: Event) -> int:
    if alert.type != "fall":
        return 0
    return 2 if alert.state == "confirmed" else 1
