"""Turns a camera's comings and goings into a few log lines and, when they last, one alert."""

import logging
import time

from camd.alerts.machine import Alerts
from camd.alerts.records import Report
from camd.capture.camera import Camera
from camd.runtime.quiet_log import QuietLog

log = logging.getLogger(__name__)

STEADY_SECONDS = 2.0
"""Pictures must last this long to end an outage, so that a flapping camera is one outage and not hundreds."""


class OutageRule:
    def __init__(self, camera: Camera, alert_after: float, alerts: Alerts) -> None:
        self._camera, self._alert_after, self._alerts = camera, alert_after, alerts
        self._log = QuietLog(log)
        self._logged: tuple[bool, str | None] = (False, None)
        self._checked = time.monotonic()
        self._blind_seconds = 0.0
        self._seeing_since: float | None = None

    def check(self, has_frame: bool) -> None:
        now, online = time.monotonic(), self._camera.online
        elapsed, self._checked = now - self._checked, now
        self._log_change(online, self._camera.error)
        # A slow camera raises none: that alert would stay open for good, and hide a real outage.
        if not online or self._camera.flaw == "damaged":
            self._blind_seconds, self._seeing_since = self._blind_seconds + elapsed, None
            if self._blind_seconds >= self._alert_after:
                lost = ("no-picture", *["frozen"] * self._camera.frozen)
                evidence = ("damaged",) if self._camera.flaw == "damaged" else lost
                self._alerts.report(Report("camera", 0, "holds", evidence))
        elif self._seeing_since is None:
            self._seeing_since = now
        elif has_frame and now - self._seeing_since >= STEADY_SECONDS:
            self._blind_seconds = 0.0
            self._alerts.report(Report("camera", 0, "ended"))

    def _log_change(self, online: bool, error: str | None) -> None:
        if (online, error) != self._logged:
            self._logged = (online, error)
            if online and error:
                self._log.warning(error)
            elif online:
                self._log.info(f"receiving pictures from {self._camera.label}")
            elif error:
                self._log.warning(f"no picture, and trying again: {error}")
