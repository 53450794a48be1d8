"""Which alerts are open. Unlike the pipeline's own record, this outlives a restart and needs no picture."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable

from camd.events import Event, EventStamper, EventState
from camd.rules.inactivity.rule import reasons
from camd.runtime.store import Store

OPEN, RECENT, ENDED = "open", "recent", "ended"
RECENT_ALERTS = 50


class Incidents:
    def __init__(self, store: Store, stamper: EventStamper) -> None:
        self.stream_time = 0.0
        self._store, self._stamper = store, stamper
        self.open = store.read(OPEN, Event)
        """The latest event of each open incident."""
        self._inherited = set(self.open)
        self._told_at = dict.fromkeys(self.open, -math.inf)
        self._recent = {name: alert.incident for name, alert in store.read(RECENT, Event).items()}
        self._tests = 0

    def admit(self, events: Iterable[Event]) -> list[Event]:
        """Records the events, and returns those that are news."""
        return [event for event in events if not event.is_alert or self._note(event)]

    def left_over(self) -> list[Event]:
        """Ends what the last run left open, but for those alerts that may still be true."""
        stale = [alert for alert in self.open.values() if alert.type not in ("fall", "inactivity", "camera")]
        return [self.follow_up(alert, "cleared", "restart") for alert in stale]

    def acknowledge(self, incident: str | None = None) -> list[Event]:
        alerts = self.of_type("fall") + self.of_type("inactivity")
        alerts = [alert for alert in alerts if incident in (None, alert.incident)]
        return [self.follow_up(alert, "cleared", "acknowledged") for alert in alerts]

    def reminders(self, watching: bool, repeat_s: float) -> list[Event]:
        """Repeats the falls that the pipeline cannot see. Nobody saw them rise, so suspicion is enough."""
        events = []
        for incident, fall in self.open.items():
            inherited = incident in self._inherited
            unseen = fall.type == "fall" and (inherited or not watching)
            if unseen and time.monotonic() - self._told_at[incident] >= repeat_s:
                evidence = [
                    "restart" if inherited else "no-picture",
                    *["repeat"] * (fall.state == "confirmed"),
                ]
                events.append(self.follow_up(fall, "confirmed", *evidence))
        return events

    def inactivity_reminders(self, repeat_s: float) -> list[Event]:
        """For while there is no picture. With one, the pipeline repeats it."""
        return [
            self.follow_up(alert, "confirmed", *reasons(alert), "no-picture", "repeat")
            for incident, alert in self.open.items()
            if alert.type == "inactivity" and time.monotonic() - self._told_at[incident] >= repeat_s
        ]

    def test_alert(self) -> list[Event]:
        self._tests += 1
        incident = self._stamper.incident("fall", self._tests) + "-test"
        states: tuple[EventState, ...] = ("confirmed", "cleared")
        return [
            self._stamper.stamp("fall", state, self.stream_time, time.time(), incident=incident, test=True)
            for state in states
        ]

    def of_type(self, kind: str) -> list[Event]:
        return [alert for alert in self.open.values() if alert.type == kind]

    def follow_up(self, last: Event, state: EventState, *evidence: str) -> Event:
        return self._stamper.follow_up(last, state, self.stream_time, time.time(), *evidence)

    def _note(self, alert: Event) -> bool:
        incident = alert.incident
        if incident and alert.state == "cleared":
            if self.open.pop(incident, None) is None:
                return False  # It was acknowledged before the pipeline got to it.
            del self._told_at[incident]
            self._store.remove(OPEN, incident)
            if alert.type in ("fall", "inactivity") and not alert.test and incident in self._recent.values():
                self._store.put(ENDED, incident, alert)
        elif incident and alert.type != "line":
            self.open[incident], self._told_at[incident] = alert, time.monotonic()
            self._store.put(OPEN, incident, alert)
        if alert.state == "confirmed" and "repeat" not in alert.evidence:
            self._list(alert)
        return True

    def _list(self, alert: Event) -> None:
        self._store.put(RECENT, alert.id, alert)
        self._recent[alert.id] = alert.incident
        for oldest in list(self._recent)[:-RECENT_ALERTS]:
            self._store.remove(RECENT, oldest)
            if incident := self._recent.pop(oldest):
                self._store.remove(ENDED, incident)
