"""All that belongs to one camera: its newest frame in, its events and state out."""

import logging
import math
import secrets
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import msgspec

from camd import __version__
from camd.alerts.policy import POLICIES
from camd.alerts.records import Report
from camd.capture.camera import Camera
from camd.config.settings import Settings
from camd.events import SCHEMA_VERSION, Event
from camd.frame import Frame
from camd.home.home import RoomReport
from camd.memory.arena import Arena
from camd.pipeline import Pipeline
from camd.publish.commands import Command
from camd.render.still import Still
from camd.rules.inactivity.sightings import RestOfHome
from camd.runtime.store import Store
from camd.runtime.worker import failing_workers
from camd.service.down_places import down_places
from camd.service.doze import Doze
from camd.service.health import Health, Stats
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
"""Between reports, while other rooms need this one's signs of life. Otherwise timers wait for the state."""
STATE_SECONDS = 1.0
FIRST_PICTURE_SECONDS = 3.0
"""How long an alert from the last run waits for a picture to go with its repeat."""


class Host(NamedTuple):
    """What the daemon does for each of its cameras. Any thread may call these, and none waits."""

    models: dict[str, ModelServer]
    """Those that are on for any camera, by the name of their table in the settings."""
    obey: Callable[[str, Command], None]
    """Takes a command for the whole home, with the name of the camera that got it."""
    counters: Callable[[], dict[str, int]]
    allowed_mib: Callable[[], int]


class CameraLoop:
    """Its methods belong to the thread that turns it. Other threads go through `requests`."""

    def __init__(self, settings: Settings, store: Store, host: Host, home: RestOfHome) -> None:
        self.settings, self.name, self._host = settings, settings.camera.name, host
        self._models = models = {
            name: it for name, it in host.models.items() if getattr(settings, name).enabled
        }
        clients = {name: server.client() for name, server in models.items()}
        self.pipeline = pipeline = Pipeline(
            settings,
            secrets.token_hex(6),
            clients.get("second_look"),
            in_daemon=True,
            classifier_client=clients.get("classifier"),
        )
        self.home, self.home_state, self.notifications = home, dict[str, Any](), dict[str, Any]()
        """The daemon replaces these whole, from its own thread."""
        self._hear_home()
        self.plan = plan = pipeline.memory_plan.for_daemon(settings)
        self.requests = Requests()
        self.source = Camera(settings.camera)
        self.outputs = outputs = Outputs(settings, store, pipeline.alerts)
        self.source.on_packet = outputs.recorder.add_packet
        if plan.encodes_clips:
            self.source.on_frame = outputs.recorder.add_frame
        whole = " whole" if settings.camera.whole_view else ""
        self.view = view = f"{self.source.label} {settings.camera.rotate}{whole}"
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
        self.health = Health(settings.mqtt.stats_interval_s, host.allowed_mib)
        self._picture, self._doze = plan.picture, Doze(pipeline)
        self._frame: Frame | None = None
        self._state_time = self._chores_due = -math.inf
        self._started = self._timed_at = time.monotonic()
        self.has_ended = self._has_analysed = False
        self.busy_since: float | None = None
        """On the monotonic clock, while it works. It stays set if the work hangs or fails."""
        self._load_alerts()
        self.report = self._report_for_home()
        self.last_state, self._last_counters = self.state(), pipeline.counters()
        """These are for other threads."""

    @property
    def frame(self) -> Frame | None:
        """The one in hand, during a turn."""
        return self._frame

    def turn(self) -> None:
        """Waits for one frame."""
        with self.source.next_frame(FRAME_WAIT_SECONDS) as frame:
            has_failed = self.busy_since is not None
            self._frame, self.busy_since = frame, self.busy_since or time.monotonic()
            if self.home is not self.pipeline.inactivity.home:
                self._hear_home()
            for command in self.outputs.publisher.commands.take():
                self.obey(command)
            if frame:
                self._analyse(frame)
            is_viewed = self.requests.serve(frame)
            if frame:
                self.source.save_up(*self._doze.plan(frame.time, is_viewed, self.settings.service))
            is_due = not frame or time.monotonic() >= self._chores_due or self.outputs.publisher.has_backlog
            if is_due:
                self._check_outage(frame is not None)
            self._frame = None
        if is_due:
            self._do_chores()
        # A turn between two frames does not show that a failed analysis works again.
        if frame or not (has_failed and self.source.online):
            self.busy_since = None

    def _do_chores(self) -> None:
        now = time.monotonic()
        self._chores_due = now + (CHORE_SECONDS if self.home.needs_sightings else STATE_SECONDS)
        if self.outputs.store.take_late_records():
            self._load_late()
        if going_down := self.outputs.recorder.going_down:
            going_down.note(down_places(self.pipeline), now)
        if self.health.close_period():
            self.outputs.publisher.send_stats(self.stats())
        if self.home.needs_sightings or now - self._state_time >= STATE_SECONDS:
            self.report = self._report_for_home()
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

    def save_learnt(self) -> None:
        """That which is otherwise saved only every few hours."""
        self._remembered.save_size()
        self._inactivity.save()

    def _load_late(self) -> None:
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
        self._load_alerts()
        self._send([])
        outputs.notify([])  # so that the daemon knows which incidents are open
        outputs.on_late_load()

    def arm(self, armed: bool) -> None:
        if armed != self.pipeline.armed:
            log.info("%s%s", self.outputs.log_prefix, "armed" if armed else "disarmed")
            self.pipeline.armed = armed
            self._state_time = -math.inf
        self._remembered.save_switch()

    def acknowledge(self, incident: str | None = None, by: str | None = None, is_false: bool = False) -> None:
        self.pipeline.alerts.wall_time = time.time()
        self.pipeline.acknowledge_now(incident, by, is_false)
        self._send([])

    def answer(self, alert: Event, by: str, is_false: bool) -> None:
        """A press on a phone, which for a passing alert mostly comes after its end."""
        self.acknowledge(str(alert.incident), by, is_false)
        if is_false and POLICIES[alert.type].is_passing:
            self.outputs.history.call_false(alert.id, by, time.time())

    def raise_test_alert(self) -> Event:
        self.pipeline.alerts.wall_time = time.time()
        alert = self.pipeline.alerts.raise_test()
        self._send([])
        return alert

    def call_for_help(self) -> None:
        self.raise_alert(Report("help", 0, "holds", ("asked",)))

    def raise_alert(self, report: Report) -> None:
        self.pipeline.alerts.wall_time = time.time()
        self.pipeline.alerts.report(report)
        self._send([])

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
            "version": __version__,
            **msgspec.structs.asdict(self.pipeline.state()),
            "camera": {"online": watching, "error": self.source.error},
            "storage": {"error": self.outputs.store.error or self.outputs.recorder.error},
            "failing": list(failing_workers()),
            "stale_shapes": self.shapes.are_stale,
            **self.home_state,
            **({"notifications": self.notifications} if self.notifications else {}),
        }
        if watching and (flaw := self.source.flaw):
            state["blind"] = state["blind"] or flaw
        for name, server in self._models.items():
            state[name] = {"running": server.is_running and not self.has_ended, "error": server.error}
        return state

    def stats(self) -> Stats:
        self._last_counters = self.pipeline.counters()
        return self.last_stats()

    def last_stats(self) -> Stats:
        """For other threads, which must not touch the pipeline: it may be laying out its buffers."""
        counters = {"frames_dropped": self.source.dropped, "frames_dozed": self._doze.dozed}
        counters["storage_failures"] = self.outputs.store.failures
        counters |= self._last_counters
        for part in (self.outputs.publisher, self.outputs.recorder):
            counters |= part.counters()
        return self.health.stats(counters | self._host.counters())

    def obey(self, command: Command) -> None:
        match command.name:
            case "arm":
                self.arm(command.value)
            case "acknowledge":
                self.acknowledge(command.value, by="MQTT")
                if command.value:  # The incident may be another room's.
                    self._host.obey(self.name, command)
            case "help":
                self.call_for_help()
            case "test":
                self.raise_test_alert()
            case _:
                self._host.obey(self.name, command)

    def _hear_home(self) -> None:
        self.pipeline.inactivity.hear(self.home)
        self.pipeline.alerts.is_paused = self.home.is_paused

    def _report_for_home(self) -> RoomReport:
        alerts, online = self.pipeline.alerts, self.source.online
        return RoomReport(
            self.pipeline.inactivity.sighting(alerts.get("inactivity") is not None, online),
            (self.pipeline.blind or self.source.flaw) if online else "no-picture",
            any(POLICIES[it.type].is_urgent and it.state == "confirmed" for it in alerts.unmuted),
            self.settings.home.morning is not None,
        )

    def _analyse(self, frame: Frame) -> None:
        self._timed_at = time.monotonic()
        if not self._has_analysed:  # The first frame may get new buffers, and the plan would keep the old.
            self.plan = replace(self.plan, arena=Arena(0))
        saved_up, unsent = self.source.saved_up, []
        for looked_at, events in self._doze.analyse(saved_up, frame):
            self._frame = looked_at  # A snapshot shows the frame that decided its alert.
            unsent += events
            if unsent and (looked_at is frame or any(it.is_alert for it in events)):
                self._send(unsent)
                unsent = []
        if is_larger := frame.width * len(frame.y) > self._picture[0] * self._picture[1]:
            self._picture = frame.size
        if is_larger or not self._has_analysed:
            self._has_analysed = True
            self._hold_to_plan()
        self.health.count_frames(1 + len(saved_up), self.source.arrival_of_lent)

    def _hold_to_plan(self) -> None:
        self.plan = self.pipeline.memory_plan.for_daemon(self.settings).seeing(self._picture)
        self.health.hold_to(self.plan)

    def _check_outage(self, has_frame: bool) -> None:
        """Frames are the alerts' clock. While there are none, this machine's own takes their place."""
        alerts, now = self.pipeline.alerts, time.monotonic()
        alerts.wall_time = time.time()
        if not (has_frame or self.source.online) and now - self._started >= FIRST_PICTURE_SECONDS:
            alerts.pass_time(now - self._timed_at, alerts.stream_time, alerts.wall_time, has_picture=False)
            if self.pipeline.inactivity.is_on:
                self.pipeline.inactivity.check_unseen(now - self._timed_at, alerts)
            alerts.repeat_due()
            self._timed_at = now
        self._outages.check(has_frame)
        self._send([])

    def _load_alerts(self) -> None:
        self.pipeline.alerts.wall_time = time.time()
        self.outputs.saved_alerts.load()

    def _send(self, events: list[Event]) -> None:
        """With whatever else the alerts have to say, and whatever waits for the broker."""
        if self.pipeline.alerts.has_muted_change:
            self.outputs.saved_alerts.save()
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
        self.last_state, self._last_counters = self.state(), self.pipeline.counters()
        self.outputs.publisher.set_state(self.last_state)
