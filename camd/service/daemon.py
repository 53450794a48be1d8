"""The daemon's loop: the newest frame in, messages out."""

from __future__ import annotations

import logging
import math
import secrets
import time

import msgspec

from camd.capture.camera import Camera
from camd.config.settings import Settings
from camd.errors import CamdError
from camd.events import SCHEMA_VERSION, Event
from camd.pipeline import Pipeline
from camd.publish.publisher import Publisher
from camd.publish.readable import describe_event, printable
from camd.service.health import CameraLog, Health
from camd.service.notifier import Notifier

log = logging.getLogger(__name__)

FRAME_WAIT_SECONDS = 0.2
"""With no picture, the loop still turns this often for commands, the watchdog and signals."""
STATE_SECONDS = 1.0


class Daemon:
    def __init__(self, settings: Settings) -> None:
        self._pipeline = Pipeline(settings, run_id=secrets.token_hex(6))
        self._camera = Camera(settings.camera)
        self._publisher = Publisher(settings.mqtt, settings.camera.name)
        self._health = Health(settings.mqtt.stats_interval_s, self._pipeline.memory_limit_mib)
        self._camera_log = CameraLog()
        self._notifier = Notifier()
        self._state_time = -math.inf
        self._stopping = False

    def stop(self) -> None:
        """Safe to call from a signal handler."""
        self._stopping = True

    def run(self) -> None:
        """Returns when stopped, or when a file source ends."""
        with self._camera, self._publisher:
            self._notifier.ready()  # An absent camera or broker is waited for, and must not fail the unit.
            try:
                while not (self._stopping or self._camera.finished):
                    self._turn()
            finally:
                self._notifier.stopping()
                self._publish(self._pipeline.finish())
                self._report_state(watching=False)
        if not self._stopping and (lost := self._publisher.undelivered()):
            raise CamdError(f"the source ended with {len(lost)} alerts that never reached the broker.")

    def _turn(self) -> None:
        armed_changed = self._obey_commands()
        events = self._analyse_next_frame()
        self._publish(events)
        urgent = armed_changed or any(event.is_alert for event in events)
        if urgent or time.monotonic() - self._state_time >= STATE_SECONDS:
            self._report_state(watching=self._camera.online)
        if self._health.report_is_due:
            self._publisher.send_stats(self._health.report(self._counters()))
        self._camera_log.note(self._camera)
        self._notifier.alive()

    def _obey_commands(self) -> bool:
        armed = self._publisher.armed_command
        if armed is None or armed == self._pipeline.armed:
            return False
        log.info("armed over MQTT" if armed else "disarmed over MQTT")
        self._pipeline.armed = armed
        return True

    def _analyse_next_frame(self) -> list[Event]:
        with self._camera.next_frame(FRAME_WAIT_SECONDS) as frame:
            if frame is None:
                return []
            events = self._pipeline.process(frame)
            self._health.count_frame(arrived=frame.wall_time)
        return events

    def _publish(self, events: list[Event]) -> None:
        self._publisher.publish(events)
        for event in events:
            if event.is_alert:
                log.info("%s", printable(describe_event(msgspec.structs.asdict(event))))

    def _report_state(self, watching: bool) -> None:
        self._state_time = time.monotonic()
        camera = {"online": watching, "error": None if watching else self._camera.error}
        scene = msgspec.structs.asdict(self._pipeline.state())
        self._publisher.set_state({"schema": SCHEMA_VERSION, **scene, "camera": camera})
        words = {True: "online", False: "offline"}
        self._notifier.status(f"camera {words[watching]}, broker {words[self._publisher.online]}")

    def _counters(self) -> dict[str, int]:
        return {
            "frames_dropped": self._camera.dropped,
            **self._pipeline.counters(),
            **self._publisher.counters(),
        }
