"""Alerts that the broker has yet to acknowledge."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from camd.alerts.policy import POLICIES
from camd.events import Event
from camd.publish.seen import is_held_back
from camd.publish.tickets import Ticket
from camd.runtime.store import Store

KIND = "outbox"
DISK_PATIENCE_SECONDS = 0.5
"""A disk that takes longer than this no longer holds an alert back."""


@dataclass(slots=True)
class Entry:
    alert: Event
    revision: int = 0
    """The store's revision that first holds it."""
    added: float = 0.0
    ticket: Ticket | None = None
    """Of the latest attempt to send it."""
    judged: Ticket | None = None
    """The latest whose verdict has been noted."""

    @property
    def is_in_flight(self) -> bool:
        return self.ticket is not None and self.ticket.outcome not in ("refused", "lost")


class Outbox:
    """A bounded queue, oldest first, that starts with whatever the last run left in the store."""

    def __init__(self, capacity: int, store: Store) -> None:
        self.dropped = 0
        self._capacity = capacity
        self._store = store
        self._entries: list[Entry] = []
        self.load()

    def load(self) -> None:
        known = {entry.alert.id for entry in self._entries}
        self._entries[:0] = [Entry(it) for it in self._store.read(KIND, Event).values() if it.id not in known]

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries[:])

    def add(self, alert: Event) -> None:
        """When full, drops the oldest of the least valuable alerts, so that nothing pushes out a fall."""
        self._store.put(KIND, alert.id, alert)
        self._entries.append(Entry(alert, self._store.revision, time.monotonic()))
        if len(self._entries) > self._capacity:
            unsent = [entry for entry in self._entries if not entry.is_in_flight]
            if len(unsent) > self._capacity:
                self.remove(min(unsent, key=_value))
                self.dropped += 1

    def remove(self, entry: Entry) -> None:
        self._entries.remove(entry)
        self._store.remove(KIND, entry.alert.id)

    def may_send(self, entry: Entry) -> bool:
        """Once it is on the disk, or the disk has failed."""
        saved = entry.revision <= self._store.saved_revision
        return saved or bool(self._store.error) or time.monotonic() - entry.added >= DISK_PATIENCE_SECONDS


def _value(entry: Entry) -> int:
    alert = entry.alert
    if not POLICIES[alert.type].is_urgent or alert.test:
        return 0
    if alert.state == "suspected" and is_held_back(alert):  # The event that ends its wait says more.
        return 0
    if "repeat" in alert.evidence:  # Hours of repeats must not push out the alert that they repeat.
        return 1
    return 3 if alert.state == "confirmed" else 2
