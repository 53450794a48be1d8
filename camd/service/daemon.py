"""The daemon's loop: the newest frame in, messages out."""

from __future__ import annotations

import logging
import math
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from camd.capture.camera import Camera
from camd.config.settings import Settings
from camd.errors import CamdError
from camd.events import SCHEMA_VERSION, Event
from camd.frame import Frame
from camd.memory.allocator import Trimmer, set_up_heap
from camd.memory.budget import Plan
from camd.notify.dispatcher import Dispatcher
from camd.notify.heartbeat import Heartbeat
from camd.pipeline import Pipeline
from camd.printable import printable
from camd.publish.evidence.recorder import Recorder
from camd.publish.publisher import Publisher
from camd.publish.readable import describe_event
from camd.render.privacy import Privacy
from camd.render.still import Still
from camd.runtime.store import Store
from camd.service.doze import Doze
from camd.service.health import Health, Stats
from camd.service.inactivity_memory import InactivityMemory
from camd.service.incidents import Incidents
from camd.service.offers import Offers
from camd.service.outage import OutageWatch
from camd.service.remembered import Remembered
from camd.service.requests import Requests
from camd.service.saved_room import SavedRoom
from camd.service.screen_offers import ScreenOffers
from camd.service.state_folder import state_folder
from camd.service.systemd import Systemd

if TYPE_CHECKING:
    from camd.service.pose_client import ChildPoseClient

log = logging.getLogger(__name__)

FRAME_WAIT_SECONDS = 0.35
"""With no picture, the loop still turns this often for commands, the watchdog and signals."""
CHORE_SECONDS = 0.12
"""Timers are looked at no oftener, as that costs a third as much as analysis. A new alert does not wait."""
STATE_SECONDS = 1.0
FIRST_PICTURE_SECONDS = 3.0
"""How long a fall from the last run waits for a picture to go with its reminder."""


class Daemon:
    """Run it once. Its methods belong to the thread that does; other threads use `Controls`."""

    def __init__(self, settings: Settings) -> None:
        set_up_heap()
        self.settings = settings
        self.pose_client = _pose_client_for(settings)
        self.pipeline = Pipeline(settings, secrets.token_hex(6), self.pose_client, in_daemon=True)
        plan = self.pipeline.memory_plan.for_daemon(settings)
        self.requests = Requests()
        self._camera = Camera(settings.camera)
        folder, stamper = state_folder(settings), self.pipeline.stamper
        with ExitStack() as opened:
            self.store = opened.enter_context(Store(folder))
            self.publisher = Publisher(settings, self.store)
            self._opened = opened.pop_all()
        self.recorder = Recorder(settings, folder / "evidence", self.publisher.send_snapshot)
        self.recorder.send_again(self.publisher.undelivered())
        self._camera.on_packet = self.recorder.add_packet
        if plan.encodes_clips:
            self._camera.on_frame = self.recorder.add_frame
        self._incidents = Incidents(self.store, stamper)
        self.dispatcher = Dispatcher(settings, self.store, self._incidents.open, self._snapshot_of)
        self.heartbeat = Heartbeat()
        self._outages = OutageWatch(self._camera, settings.camera.offline_alert_s, self._incidents, stamper)
        self.view = view = f"{self._camera.label} {settings.camera.rotate}"
        self._remembered = Remembered(self.store, self.pipeline, view)
        self._room = SavedRoom(folder, self.pipeline)
        self._inactivity = InactivityMemory(
            self.store, self.pipeline, view, self._incidents.of_type("inactivity")
        )
        self.offers = Offers(self.store, view)
        self.screens = ScreenOffers(self.store, self.pipeline, view)
        self._health = Health(settings.mqtt.stats_interval_s, plan.allowed_mib)
        self._picture = plan.picture
        self._systemd = Systemd()
        self._trimmer = Trimmer(time.monotonic())
        self._frame: Frame | None = None
        self._doze = Doze(self.pipeline)
        self._state_time = self._chores_due = -math.inf
        self._started = time.monotonic()
        self._stopping = self._ended = False
        self._for_good = True
        self._job: Callable[[], None] | None = None

    def stop(self, for_good: bool = True) -> None:
        """Safe to call from a signal handler or another thread. If not for good, systemd is not told."""
        self._for_good, self._stopping = for_good, True

    def start_soon(self, job: Callable[[], None]) -> None:
        """For a signal handler, which cannot safely start a thread itself. The latest job gets one."""
        self._job = job

    def run(self) -> None:
        """Returns when stopped, or when a file source ends."""
        with self._opened, self._camera, self.publisher, self.recorder, self.pose_client or nullcontext():
            self._systemd.ready()  # An absent camera or broker is waited for, and must not fail the unit.
            self._emit(self._incidents.left_over())
            try:
                while not (self._stopping or self._camera.finished):
                    self._turn()
            finally:
                self._systemd.stopping() if self._for_good else self._systemd.alive(now=True)
                self.requests.close()
                self._frame, self._ended = None, True
                self._emit(self.pipeline.finish())
                self._remembered.save_size()
                self._report_state()
                self._room.close()
                self._inactivity.save()
                self.dispatcher.close()
        if not self._stopping:
            self._check_all_was_sent()

    def arm(self, armed: bool) -> None:
        if armed != self.pipeline.armed:
            log.info("armed" if armed else "disarmed")
            self.pipeline.armed = armed
            self._state_time = -math.inf
        self._remembered.save_switch()

    def acknowledge(self, incident: str | None = None) -> None:
        self.pipeline.acknowledge(incident)
        self._emit(self._incidents.acknowledge(incident))

    def try_camera_now(self) -> None:
        self._camera.try_now()

    def raise_test_alert(self) -> Event:
        events = self._incidents.test_alert()
        self._emit(events)
        return events[0]

    def reconfigure(self, settings: Settings) -> None:
        self.pipeline.reconfigure(settings)
        self._camera.use_login(settings.camera)
        self.publisher.reconfigure(settings)
        self.dispatcher.reconfigure(settings)
        self._health.hold_to(self._plan(settings))
        self._room.reconfigure(settings)
        if (privacy := Privacy.of(settings)) != self.recorder.privacy:
            self.recorder.set_privacy(privacy)
            self.publisher.forget_snapshots()
        if settings.alerts.armed != self.settings.alerts.armed:
            self.arm(settings.alerts.armed)
        self.settings, self._state_time = settings, -math.inf

    def state(self) -> dict[str, Any]:
        watching = self._camera.online and not self._ended
        state = {
            "schema": SCHEMA_VERSION,
            **msgspec.structs.asdict(self.pipeline.state()),
            "open_alerts": list(self._incidents.open.values()),
            "camera": {"online": watching, "error": self._camera.error},
            "storage": {"error": self.store.error or self.recorder.error},
        }
        if watching and (flaw := self._camera.flaw):
            state["blind"] = state["blind"] or flaw
        if pose_client := self.pose_client:
            state["second_look"] = {
                "running": pose_client.is_running and not self._ended,
                "error": pose_client.error,
            }
        return state

    def stats(self) -> Stats:
        counters = {"frames_dropped": self._camera.dropped, "frames_dozed": self._camera.put_off}
        counters["storage_failures"] = self.store.failures
        for part in (self.pipeline, self.publisher, self.recorder, self.dispatcher):
            counters |= part.counters()
        if self.pose_client:
            counters["second_look_failures"] = self.pose_client.failures
        return self._health.stats(counters)

    def _turn(self) -> None:
        with self._camera.next_frame(FRAME_WAIT_SECONDS) as frame:
            self._frame = frame
            self._obey_commands()
            if frame:
                self._analyse(frame)
            is_viewed = self.requests.serve(frame)
            if frame:
                must_watch = is_viewed or bool(self._incidents.open) or not self.settings.service.doze
                self._camera.wanted_from = self._doze.next_wanted(frame.time, must_watch)
            if has_chores := not frame or time.monotonic() >= self._chores_due or self.publisher.has_backlog:
                events = self._outages.check(has_frame=frame is not None) + self._reminders()
                self._emit(events) if events else self.publisher.publish(())
            self._frame = None
        if has_chores:
            self._do_chores()

    def _analyse(self, frame: Frame) -> None:
        self._incidents.stream_time = frame.time
        if events := self.pipeline.catch_up(self._camera.saved_up, frame):
            self._emit(events)
        if frame.width * len(frame.y) > self._picture[0] * self._picture[1]:
            self._picture = frame.size
            self._health.hold_to(self._plan(self.settings))
        self._health.count_frames(1 + len(self._camera.saved_up), self._camera.arrival_of_lent)

    def _do_chores(self) -> None:
        self._chores_due = time.monotonic() + CHORE_SECONDS
        self._take_answers()
        self.dispatcher.turn()
        if time.monotonic() - self._state_time >= STATE_SECONDS:
            self._report_state()
            self.screens.learn()
            self._room.look(self._state_time, self._camera.online, bool(self._incidents.of_type("fall")))
        if self._health.close_period():
            self._trimmer.trim(time.monotonic())
            self.publisher.send_stats(self.stats())
        self._remembered.save_size_if_due()
        self._systemd.alive()
        self.heartbeat.beat(self.settings.service)

    def _plan(self, settings: Settings) -> Plan:
        return self.pipeline.memory_plan.for_daemon(settings).seeing(self._picture)

    def _obey_commands(self) -> None:
        for command in self.publisher.commands.take():
            self.acknowledge() if command == "acknowledge" else self.arm(command == "arm")
        if job := self._job:
            self._job = None
            threading.Thread(target=job, name="signalled", daemon=True).start()

    def _take_answers(self) -> None:
        with self.publisher.batch():  # An answer and its acknowledgement reach the disk together.
            for alert in self.dispatcher.answers():
                self.acknowledge(str(alert.incident))

    def _reminders(self) -> list[Event]:
        watching = self._camera.online
        if not self._frame and (watching or time.monotonic() - self._started < FIRST_PICTURE_SECONDS):
            return []
        alerts = self.settings.alerts
        unseen = [] if watching else self._incidents.inactivity_reminders(alerts.inactivity.repeat_s)
        return self._incidents.reminders(watching, alerts.fall_repeat_s) + unseen

    def _emit(self, events: list[Event]) -> None:
        # One transaction, so that after a power cut an alert is never open yet unsent, or the reverse.
        with self.publisher.batch():
            events = self._incidents.admit(events)
            self.publisher.publish(events)
            alerts = [event for event in events if event.is_alert]
            self.dispatcher.note(alerts, stopping=self._ended)
        self.offers.learn(events)
        if alerts:
            frame = self._frame
            self.recorder.record(alerts, partial(Still.take, frame, self.pipeline.mask) if frame else None)
            self._state_time = self._chores_due = -math.inf
            for alert in alerts:
                log.info(
                    "%s", printable(describe_event(msgspec.structs.asdict(alert))), extra={"event": alert}
                )

    def _snapshot_of(self, alert_id: str) -> Path | None:
        """Reads the disk. Only a picture under today's privacy settings is found."""
        return self.recorder.folder.files(self.recorder.privacy).get((alert_id, "jpg"))

    def _check_all_was_sent(self) -> None:
        if self.settings.needs_broker and (left := self.publisher.undelivered()):
            raise CamdError(f"the source ended with {len(left)} alerts that have not reached the broker.")
        if waiting := sum(contact.waiting for contact in self.dispatcher.standings().values()):
            raise CamdError(
                f"the source ended with {waiting} notifications unsent. The next start sends them."
            )

    def _report_state(self) -> None:
        self._state_time = time.monotonic()
        self._inactivity.save_if_changed()
        state = self.state()
        self.publisher.set_state(state)
        words = {True: "online", False: "offline"}
        self._systemd.status(
            f"camera {words[state['camera']['online']]}, broker {words[self.publisher.online]}"
        )


def _pose_client_for(settings: Settings) -> ChildPoseClient | None:
    if not settings.second_look.enabled:
        return None
    from camd.service.pose_client import ChildPoseClient

    return ChildPoseClient(settings)
