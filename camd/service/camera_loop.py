"""All that belongs to one camera: its newest frame in, its events and state out."""

import logging
import math
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import msgspec

from camd.capture.camera import Camera
from camd.config.settings import Settings
from camd.events import SCHEMA_VERSION, Event
from camd.frame import Frame
from camd.pipeline import Pipeline
from camd.render.still import Still
from camd.runtime.worker import failing_workers
from camd.service.doze import Doze
from camd.service.health import Health
from camd.service.inactivity_memory import InactivityMemory
from camd.service.model_server import ModelServer
from camd.service.offers import Offers
from camd.service.outage import OutageRule
from camd.service.outputs import Outputs
from camd.service.remembered import Remembered
from camd.service.requests import Requests
from camd.service.saved_room import SavedRoom
from camd.service.screen_offers import ScreenOffers
from camd.service.stale_shapes import StaleShapes
from camd.service.state_folder import state_folder

log = logging.getLogger(__name__)

FRAME_WAIT_SECONDS = 0.35
"""With no picture, the loop still turns this often for commands, the watchdog and signals."""
CHORE_SECONDS = 0.12
"""Timers are looked at no oftener, as that costs a third as much as analysis. A new alert does not wait."""
STATE_SECONDS = 1.0
FIRST_PICTURE_SECONDS = 3.0
"""How long an alert from the last run waits for a picture to go with its repeat."""


class CameraLoop:
    """Its methods belong to the thread that turns it. Other threads go through `requests`."""

    def __init__(self, settings: Settings, models: dict[str, ModelServer]) -> None:
        """`models` are those that are on, by the name of their table in the settings."""
        self.settings, self._models = settings, models
        clients = {name: server.client() for name, server in models.items()}
        self.pipeline = pipeline = Pipeline(
            settings,
            secrets.token_hex(6),
            clients.get("second_look"),
            in_daemon=True,
            classifier_client=clients.get("classifier"),
        )
        plan = pipeline.memory_plan.for_daemon(settings)
        self.requests = Requests()
        self.source = Camera(settings.camera)
        self.outputs = outputs = Outputs(settings, pipeline.alerts)
        self.source.on_packet = outputs.recorder.add_packet
        if plan.encodes_clips:
            self.source.on_frame = outputs.recorder.add_frame
        self.view = view = f"{self.source.label} {settings.camera.rotate}"
        """Names what the camera looks at. What was learnt about another view is not used."""
        self._remembered = Remembered(outputs.store, pipeline, view)
        self._inactivity = InactivityMemory(outputs.store, pipeline, view)
        self.offers = Offers(outputs.store, view)
        self.furniture = None
        if "classifier" in models and not settings.unwarp.is_round:
            from camd.service.furniture_search import FurnitureSearch

            self.furniture = FurnitureSearch(models["classifier"], self.offers)
        self.screens = ScreenOffers(outputs.store, pipeline, view)
        self.shapes = StaleShapes(outputs.store, settings)
        self._room = SavedRoom(state_folder(settings), pipeline)
        self._outages = OutageRule(self.source, settings.camera.offline_alert_s, pipeline.alerts)
        self.health = Health(settings.mqtt.stats_interval_s, plan.allowed_mib)
        self._picture, self._doze = plan.picture, Doze(pipeline)
        self._frame: Frame | None = None
        self._state_time = self._chores_due = -math.inf
        self._started = self._timed_at = time.monotonic()
        self.has_ended = False

    @contextmanager
    def running(self) -> Iterator[None]:
        outputs = self.outputs
        with outputs.opened, self.source, outputs.publisher, outputs.recorder:
            self._restore_alerts()
            yield

    def turn(self) -> bool:
        """Waits for one frame. Returns whether it is time for `do_chores`."""
        with self.source.next_frame(FRAME_WAIT_SECONDS) as frame:
            self._frame = frame
            for command in self.outputs.publisher.commands.take():
                self.acknowledge() if command == "acknowledge" else self.arm(command == "arm")
            if frame:
                self._analyse(frame)
            is_viewed = self.requests.serve(frame)
            if frame:
                self.source.save_up(*self._doze.plan(frame.time, is_viewed, self.settings.service))
            is_due = not frame or time.monotonic() >= self._chores_due or self.outputs.publisher.has_backlog
            if is_due:
                self._check_outage(frame is not None)
            self._frame = None
        return is_due

    def do_chores(self) -> None:
        now = time.monotonic()
        self._chores_due = now + CHORE_SECONDS
        if now - self._state_time >= STATE_SECONDS:
            self._report_state()
            self.screens.learn()
            self.offers.learn(self.pipeline.people.rests)
            self._room.look(now, self.source.online, bool(self.pipeline.alerts.of_type("fall")))
            self._remembered.save_size_if_due()

    def end(self) -> None:
        self.requests.close()
        self._frame, self.has_ended = None, True
        self._send(self.pipeline.finish())
        self._remembered.save_size()
        self._report_state()
        self._room.close()
        self._inactivity.save()

    def load_late(self) -> None:
        """For a store that could not be read at the start."""
        outputs = self.outputs
        for part in (
            outputs.publisher,
            outputs.history,
            self._remembered,
            self._inactivity,
            self.offers,
            self.screens,
            self.shapes,
        ):
            part.load()
        self._restore_alerts()

    def arm(self, armed: bool) -> None:
        if armed != self.pipeline.armed:
            log.info("armed" if armed else "disarmed")
            self.pipeline.armed = armed
            self._state_time = -math.inf
        self._remembered.save_switch()

    def acknowledge(self, incident: str | None = None) -> None:
        self.pipeline.alerts.wall_time = time.time()
        self.pipeline.acknowledge_now(incident)
        self._send([])

    def raise_test_alert(self) -> Event:
        self.pipeline.alerts.wall_time = time.time()
        alert = self.pipeline.alerts.raise_test()
        self._send([])
        return alert

    def reconfigure(self, settings: Settings) -> None:
        self.pipeline.reconfigure(settings)
        self.source.use_login(settings.camera)
        self.outputs.reconfigure(settings)
        self._room.reconfigure(settings)
        self.shapes.reconfigure(settings)
        if settings.alerts.armed != self.settings.alerts.armed:
            self.arm(settings.alerts.armed)
        self.settings, self._state_time = settings, -math.inf
        self._hold_to_plan()

    def state(self) -> dict[str, Any]:
        watching = self.source.online and not self.has_ended
        state = {
            "schema": SCHEMA_VERSION,
            **msgspec.structs.asdict(self.pipeline.state()),
            "camera": {"online": watching, "error": self.source.error},
            "storage": {"error": self.outputs.store.error or self.outputs.recorder.error},
            "failing": list(failing_workers()),
            "stale_shapes": self.shapes.are_stale,
        }
        if watching and (flaw := self.source.flaw):
            state["blind"] = state["blind"] or flaw
        for name, server in self._models.items():
            state[name] = {"running": server.is_running and not self.has_ended, "error": server.error}
        return state

    def counters(self) -> dict[str, int]:
        counters = {"frames_dropped": self.source.dropped, "frames_dozed": self._doze.dozed}
        counters["storage_failures"] = self.outputs.store.failures
        for part in (self.pipeline, self.outputs.publisher, self.outputs.recorder):
            counters |= part.counters()
        return counters

    def _analyse(self, frame: Frame) -> None:
        self._timed_at = time.monotonic()
        saved_up = self.source.saved_up
        for looked_at, events in self._doze.analyse(saved_up, frame):
            self._frame = looked_at  # A snapshot shows the frame that decided its alert.
            if events:
                self._send(events)
        if frame.width * len(frame.y) > self._picture[0] * self._picture[1]:
            self._picture = frame.size
            self._hold_to_plan()
        self.health.count_frames(1 + len(saved_up), self.source.arrival_of_lent)

    def _hold_to_plan(self) -> None:
        self.health.hold_to(self.pipeline.memory_plan.for_daemon(self.settings).seeing(self._picture))

    def _check_outage(self, has_frame: bool) -> None:
        """Frames are the alerts' clock. While there are none, this machine's own takes their place."""
        alerts, now = self.pipeline.alerts, time.monotonic()
        alerts.wall_time = time.time()
        if not (has_frame or self.source.online) and now - self._started >= FIRST_PICTURE_SECONDS:
            alerts.pass_time(now - self._timed_at, alerts.stream_time, alerts.wall_time, has_picture=False)
            alerts.repeat_due()
            self._timed_at = now
        self._outages.check(has_frame)
        self._send([])

    def _restore_alerts(self) -> None:
        self.pipeline.alerts.wall_time = time.time()
        self.outputs.saved_alerts.load()
        self._send([])

    def _send(self, events: list[Event]) -> None:
        """With whatever else the alerts have to say, and whatever waits for the broker."""
        if not (events := events + self.pipeline.alerts.take()):
            return self.outputs.publisher.publish(())
        if not self.has_ended:  # What clears because camd stops says nothing of the view.
            events = [self.shapes.note(event) for event in events]
        frame = self._frame
        take_still = (lambda: Still.take(frame, self.pipeline.mask)) if frame else None
        if alerts := self.outputs.send(events, take_still):
            self.offers.learn(self.pipeline.people.rests, alerts)
            self._state_time = self._chores_due = -math.inf

    def _report_state(self) -> None:
        self._state_time = time.monotonic()
        self._inactivity.save_if_changed()
        self.outputs.publisher.set_state(self.state())
