"""Speaks for a camera whose analysis hangs or keeps failing, as that camera can no longer say so itself."""

import secrets
import time

from camd.alerts.machine import Alerts
from camd.alerts.records import Report
from camd.alerts.saved import SavedAlerts
from camd.events import Event, EventStamper
from camd.runtime.worker import failing_workers
from camd.service.camera_thread import CameraThread

STALLED = "its analysis has stopped"
MIN_STALL_SECONDS = 5.0  # longer than the slowest turn: the first, which lays out the buffers


class Stall:
    """It belongs to the daemon's thread."""

    def __init__(self, thread: CameraThread) -> None:
        self._thread, camera = thread, thread.camera
        self.alerts = Alerts(camera.settings.alerts, EventStamper(camera.name, secrets.token_hex(6)))
        self._saved = SavedAlerts(camera.outputs.store, self.alerts)  # The next run inherits it, and ends it.

    @property
    def is_stalled(self) -> bool:
        return self._thread.stalled_s >= MIN_STALL_SECONDS

    @property
    def state(self) -> dict[str, object]:
        """What is no longer true of the camera's last state."""
        error = self._thread.error or STALLED
        return {"camera": {"online": False, "error": error}, "failing": list(failing_workers())}

    def check(self) -> list[Event]:
        """Returns the alerts that it has published."""
        camera, is_stalled = self._thread.camera, self.is_stalled
        if not (is_stalled or self.alerts.all):
            return []
        self.alerts.wall_time = time.time()
        if not is_stalled:
            self.alerts.report(Report("camera", 0, "ended"))
        elif self._thread.stalled_s >= camera.settings.camera.offline_alert_s:
            self.alerts.report(Report("camera", 0, "holds", ("no-picture", "stalled")))
        outputs, events = camera.outputs, self.alerts.take()
        with outputs.publisher.batch():
            outputs.publisher.publish(events)
            self._saved.save()
            for event in events:
                outputs.history.note(event)
        if is_stalled:
            outputs.publisher.set_state(camera.last_state | self.state)
        return events
