"""Keeps the state machine's alerts in the store, one record for each incident."""

from camd.alerts.machine import Alerts
from camd.alerts.records import Alert, Report
from camd.events import Event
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
                if event.type != "track":
                    report = Report(
                        event.type,
                        int(event.type == "fall"),
                        "unseen",
                        (),
                        True,
                        event.track,
                        event.box,
                        event.zone,
                    )
                    reasons = tuple(
                        it for it in event.evidence if it not in ("repeat", "no-picture", "restart")
                    )
                    is_suspected = event.state == "suspected"
                    self._store.put(
                        KIND,
                        incident,
                        Alert("suspected" if is_suspected else "confirmed", report, event, reasons),
                    )
                self._store.remove(OLD_KIND, incident)
        found = {name: it for name, it in self._store.read(KIND, Alert).items() if name not in self._saved}
        self._saved |= found.keys()
        self._alerts.restore(found.values())

    def save(self) -> None:
        """Only an event changes what a restart needs, so call it with each."""
        wanted = {str(alert.event.incident): alert for alert in self._alerts.all.values()}
        with self._store.together():
            for incident in self._saved - wanted.keys():
                self._store.remove(KIND, incident)
            for incident, alert in wanted.items():
                self._store.put(KIND, incident, alert)
        self._saved = set(wanted)
