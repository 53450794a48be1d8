"""Where one camera's events go: the store, the broker, the evidence folder, the history and the log."""

import logging
from collections.abc import Callable
from pathlib import Path

import msgspec

from camd.alerts.machine import Alerts
from camd.alerts.saved import SavedAlerts
from camd.config.settings import Settings
from camd.events import Event
from camd.printable import printable
from camd.publish.evidence.recorder import Recorder
from camd.publish.publisher import Publisher
from camd.publish.readable import describe_event
from camd.render.privacy import Privacy
from camd.render.still import Still
from camd.runtime.store import Store
from camd.service.held_back import HeldBack
from camd.service.history import History
from camd.service.state_folder import state_folder

log = logging.getLogger(__name__)


class Outputs:
    def __init__(self, settings: Settings, store: Store, alerts: Alerts) -> None:
        self.store, self.publisher = store, Publisher(settings, store)
        self.history, self._alerts = History(store, settings.alerts), alerts
        folder = state_folder(settings) / "evidence"
        self.recorder = Recorder(settings, folder, self.publisher.send_snapshot, self.history.urgent_ids)
        self.recorder.send_again(self.publisher.undelivered())
        self.held_back = HeldBack(self.store)
        self.saved_alerts = SavedAlerts(self.store, alerts)
        self.notify: Callable[[list[Event]], None] = lambda alerts: None
        self.on_late_load: Callable[[], None] = lambda: None
        self.log_prefix = ""
        """Names the camera, if the daemon has several."""

    def send(self, events: list[Event], take_still: Callable[[], Still] | None) -> list[Event]:
        """Returns the alerts among them."""
        alerts = [event for event in events if event.is_alert]
        # One transaction, so that after a power cut an alert is never open yet unsent, or the reverse.
        with self.publisher.batch():
            self.publisher.publish(events)
            if alerts:
                self.saved_alerts.save()
                self.notify(alerts)
            for alert in alerts:
                self.history.note(alert, self._alerts)
            newly_held_back = [alert for alert in alerts if self.held_back.note(alert)]
        self.recorder.record(alerts, take_still)
        self.recorder.record_held_back(newly_held_back, take_still)
        for alert in alerts:
            line = self.log_prefix + describe_event(msgspec.structs.asdict(alert))
            log.info("%s", printable(line), extra={"event": alert})
        return alerts

    def reconfigure(self, settings: Settings) -> None:
        self.publisher.reconfigure(settings)
        self.history.settings = settings.alerts
        if (privacy := Privacy.of(settings)) != self.recorder.privacy:
            self.recorder.set_privacy(privacy)
            self.publisher.forget_snapshots()

    def snapshot_of(self, alert_id: str) -> Path | None:
        """Reads the disk. Only a picture under today's privacy settings is found."""
        return self.recorder.folder.files(self.recorder.privacy).get((alert_id, "jpg"))
