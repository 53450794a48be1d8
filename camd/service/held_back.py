"""The latest falls that the classifier held back, and what came of each, for the page."""

from datetime import datetime

import msgspec

from camd.events import Event
from camd.geometry.places import share_of_smaller
from camd.publish.evidence.folder import MAX_HELD_BACK
from camd.publish.seen import is_held_back
from camd.runtime.store import Store

KIND = "held-back-v1"
# Chosen. When later looks disagree with a dismissal, the alert is a new incident, known by place and time.
MIN_SAME_PLACE = 0.5
MAX_LATER_S = 600.0


class HeldFall(msgspec.Struct):
    event: Event
    """The incident's first that was held back."""
    rang: str | None = None
    """The time at which it was confirmed after all."""
    ending: Event | None = None


class HeldBack:
    """A list apart from the History, so that no number of these pushes out an alert."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def note(self, alert: Event) -> bool:
        """Returns whether it starts an entry, which wants a picture."""
        if alert.type != "fall":
            return False
        falls, incident = self._store.read(KIND, HeldFall), str(alert.incident)
        if is_new := incident not in falls and is_held_back(alert):
            falls[incident] = HeldFall(alert)
        for name, fall in falls.items():
            if alert.state == "confirmed" and (name == incident or _overturns(alert, fall)):
                fall.rang = fall.rang or alert.time
            elif alert.state == "cleared" and name == incident:
                fall.ending = alert
            self._store.put(KIND, name, fall)  # The store ignores what has not changed.
        for oldest in list(falls)[:-MAX_HELD_BACK]:
            self._store.remove(KIND, oldest)
        return is_new

    def newest_first(self) -> list[HeldFall]:
        """Any thread may call it."""
        return list(reversed(self._store.read(KIND, HeldFall).values()))


def _overturns(alert: Event, fall: HeldFall) -> bool:
    ending = fall.ending
    if not (ending and is_held_back(ending) and ending.box and alert.box) or "repeat" in alert.evidence:
        return False
    later_s = (_time_of(alert) - _time_of(ending)).total_seconds()
    return 0 <= later_s <= MAX_LATER_S and share_of_smaller(ending.box, alert.box) > MIN_SAME_PLACE


def _time_of(event: Event) -> datetime:
    return datetime.fromisoformat(event.time.removesuffix("Z"))
