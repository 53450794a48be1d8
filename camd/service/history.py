"""The latest confirmed alerts, and how the urgent ones ended, for the page."""

from camd.alerts.policy import POLICIES
from camd.events import Event
from camd.runtime.store import Store

RECENT, ENDED = "recent", "ended"
RECENT_ALERTS = 50


class History:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.load()

    def load(self) -> None:
        self._incidents = {name: alert.incident for name, alert in self._store.read(RECENT, Event).items()}

    def note(self, alert: Event) -> None:
        is_listed = alert.incident in self._incidents.values()
        if alert.state == "confirmed" and "repeat" not in alert.evidence:
            self._store.put(RECENT, alert.id, alert)
            self._incidents[alert.id] = alert.incident
            for oldest in list(self._incidents)[:-RECENT_ALERTS]:
                self._store.remove(RECENT, oldest)
                self._store.remove(ENDED, str(self._incidents.pop(oldest)))
        elif alert.state == "cleared" and is_listed and POLICIES[alert.type].is_urgent and not alert.test:
            self._store.put(ENDED, str(alert.incident), alert)

    def newest_first(self) -> list[tuple[Event, Event | None]]:
        """Each with its ending. Any thread may call it."""
        endings = self._store.read(ENDED, Event)
        return [
            (it, endings.get(str(it.incident))) for it in reversed(self._store.read(RECENT, Event).values())
        ]
