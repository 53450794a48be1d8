"""Keeps the state machine's alerts in the store, one record for each incident."""

from typing import cast

from camd.alerts.machine import Alerts
from camd.alerts.records import Alert, Report
from camd.events import AlertType, Event
from camd.runtime.store import Store

KIND = "alert"
OLD_KIND = "open"
"""Release 0.1.0 kept only the latest event of each open alert."""


class SavedAlerts:
    def __init__(self, store: Store, alerts: Alerts) -> None:
        self._store, self._alerts = store, alerts
        self._saved: set[str] = set()

    def load(self) -> None:
        """Hands over those that the machine does not have. Save them with the events that this brings."""
        with self._store.together():
            for incident, event in self._store.read(OLD_KIND, Event).items():
                self._store.put(KIND, incident, _converted(event))
                self._store.remove(OLD_KIND, incident)
        found = {name: it for name, it in self._store.read(KIND, Alert).items() if name not in self._saved}
        self._saved |= found.keys()
        self._alerts.restore(found.values())

    def save(self) -> None:
        """Only an event changes what a restart needs, so call it with each."""
        self._alerts.has_muted_change = False
        wanted = {str(alert.event.incident): alert for alert in self._alerts.all.values()}
        with self._store.together():
            for incident in self._saved - wanted.keys():
                self._store.remove(KIND, incident)
            for incident, alert in wanted.items():
                self._store.put(KIND, incident, alert)
        self._saved = set(wanted)


def _converted(event: Event) -> Alert:
    kind, subject = cast(AlertType, event.type), int(event.type == "fall")
    report = Report(kind, subject, "unseen", track=event.track, box=event.box, zone=event.zone)
    reasons = tuple(word for word in event.evidence if word not in ("repeat", "no-picture", "restart"))
    return Alert("suspected" if event.state == "suspected" else "confirmed", report, event, reasons)
