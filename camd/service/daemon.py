"""What the cameras share: the home, the contacts, the heartbeat, systemd and the models' processes."""

import time
from collections import ChainMap, deque
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from camd.config.settings import Settings
from camd.errors import CamdError
from camd.events import Event
from camd.memory.allocator import Trimmer, set_up_heap
from camd.memory.total import Total, naming
from camd.notify.dispatcher import REVIEW_SECONDS, Answer, Dispatcher
from camd.notify.heartbeat import Heartbeat
from camd.publish.commands import Command
from camd.runtime.store import Store
from camd.runtime.timed_waits import Bell
from camd.runtime.worker import Worker, failing_workers, worker_failures
from camd.service.camera_loop import CameraLoop, Host
from camd.service.camera_thread import CameraThread
from camd.service.household import Household
from camd.service.model_server import ModelServer
from camd.service.models import CLASSIFIER, POSE
from camd.service.phone_pictures import PhonePictures
from camd.service.requests import Requests
from camd.service.spans import Spans
from camd.service.stall import Stall
from camd.service.state_folder import state_folder
from camd.service.systemd import Systemd

MAX_FAILING_SECONDS = 300.0
"""Then systemd's watchdog is left to restart camd. Not sooner, as each restart blinds it for a while."""
IDLE_SECONDS = 1.0
"""Between turns, while no message waits and no room needs another's signs of life."""


class Daemon:
    """Run it once. Its methods belong to the thread that does; other threads use `Controls`."""

    def __init__(self, settings: Settings) -> None:
        set_up_heap()
        self.settings, each = settings, settings.cameras
        self._bell = Bell()
        self.requests = Requests(self._bell.ring)
        self._models = {
            name: ModelServer(model)
            for name, model in (("second_look", POSE), ("classifier", CLASSIFIER))
            if any(getattr(it, name).enabled for it in each)
        }
        self.second_look, self.classifier = self._models.get("second_look"), self._models.get("classifier")
        host = Host(self._models, self._pass_on, self.counters, self._allowed_mib)
        with ExitStack() as opened:
            stores = [opened.enter_context(Store(state_folder(it))) for it in each]
            self.store = stores[0]
            """The first camera's, which also holds what all share."""
            self.household = Household(settings, self.store)
            self.cameras: list[CameraLoop] = []
            for it, store in zip(each, stores, strict=True):
                with naming(name := it.camera.name, len(each)):
                    self.cameras.append(CameraLoop(it, store, host, self.household.home.rest_for(name)))
            self._stores = opened.pop_all()
        self.camera = self.cameras[0]
        self._threads = [CameraThread(it, len(each) == 1, self._bell.ring) for it in self.cameras]
        self.stalls = {it.camera.name: Stall(it) for it in self._threads}
        self._news: deque[tuple[str, list[Event], dict[str | None, None], bool]] = deque()
        # A camera's incidents come with its alerts, so that no case is closed before its ending is noted.
        self._live = {it.name: _incidents(it) for it in self.cameras}
        live = ChainMap(*self._live.values())
        self._pictures = PhonePictures(self.cameras)
        self.dispatcher = Dispatcher(settings, self.store, live, self._pictures)
        self.dispatcher.errands.joint = self.household.joint
        for camera in self.cameras:
            _tell_of_siblings(camera, settings)
            camera.outputs.log_prefix = f"{camera.name}: " if len(each) > 1 else ""
            camera.outputs.notify = partial(self._hear_of, camera)
            camera.home_state = self.household.state()
        self.camera.outputs.on_late_load = partial(self.requests.post, self._load_late)
        self.heartbeat, self._spans = Heartbeat(), Spans()
        self._systemd = Systemd()
        self._trimmer = Trimmer(time.monotonic())
        self._trim_due = time.monotonic() + settings.mqtt.stats_interval_s
        self._stopping, self._for_good = False, True
        self._job: Callable[[], None] | None = None

    def stop(self, for_good: bool = True) -> None:
        """Safe to call from a signal handler or another thread. If not for good, systemd is not told."""
        self._for_good, self._stopping = for_good, True
        self._bell.ring()

    def start_soon(self, job: Callable[[], None]) -> None:
        """For a signal handler, which cannot safely start a thread itself. The latest job gets one."""
        self._job = job
        self._bell.ring()

    def run(self) -> None:
        """Returns when stopped, or when every source is a file that has ended."""
        with self._stores, ExitStack() as serving:
            if len(self._threads) == 1:  # A lone file that cannot be played is refused before all else.
                self._threads[0].open_source()
            for server in self._models.values():
                serving.enter_context(server)
            self.household.open()
            for thread in self._threads:
                thread.start()
            self._systemd.ready()  # An absent camera or broker is waited for, and must not fail the unit.
            try:
                while not (self._stopping or all(it.source.finished for it in self.cameras)):
                    self._turn()
            finally:
                self._systemd.stopping() if self._for_good else self._systemd.alive(now=True)
                self._close()
        if not self._stopping:
            self._check_all_was_sent()

    def reconfigure(self, settings: Settings) -> None:
        """Only what the cameras share. Each camera takes its own in its thread."""
        self.household.configure(settings)
        self.dispatcher.reconfigure(settings)
        for camera in self.cameras:
            camera.requests.post(partial(_tell_of_siblings, camera, settings))
        self.settings = settings

    def obey(self, camera: str, command: Command) -> None:
        if command.name == "acknowledge":
            for other in (it for it in self.cameras if it.name != camera):
                other.requests.post(partial(other.acknowledge, command.value, "MQTT"))
        else:
            self.household.obey(camera, command)
            self._turn_household()

    def _turn(self) -> None:
        is_busy = self.dispatcher.is_busy or self.household.home.needs_sightings
        wait = min(REVIEW_SECONDS if is_busy else IDLE_SECONDS, self._systemd.ping_seconds or IDLE_SECONDS)
        self._bell.wait_until(time.monotonic() + wait)
        if failure := self._threads[0].failure:
            raise failure
        if job := self._job:
            self._job = None
            Worker("signalled", job, retry=False).start()
        for name, stall in self.stalls.items():
            if alerts := stall.check():
                self._live[name].update(dict.fromkeys(it.incident for it in stall.alerts.open))
                self.dispatcher.note(alerts)
        self._stand_in_for_stalled()
        self._take_news()
        self.requests.serve(None)
        for answer in self.dispatcher.answers():
            self._act_on(answer)
        self._pictures.draw()
        self.dispatcher.turn()
        for camera in self.cameras:
            camera.notifications = self.dispatcher.health.state
        self._turn_household()
        if (now := time.monotonic()) >= self._trim_due:
            self._trim_due = now + self.settings.mqtt.stats_interval_s
            self._trimmer.trim(now)
        self._show_signs_of_life()

    def _stand_in_for_stalled(self) -> None:
        """A working camera obeys what is not about the stalled one itself, such as a call for help."""
        stalled = [it for it in self.cameras if self.stalls[it.name].is_stalled]
        if stand_in := next((it for it in self.cameras if it not in stalled), None):
            for camera in stalled:
                for command in camera.outputs.publisher.commands.take():
                    target = camera if command.is_for_one_camera else stand_in
                    target.requests.post(partial(target.obey, command))

    def _act_on(self, answer: Answer) -> None:
        alert, action, who = answer
        if action == "away":
            return self.obey(alert.camera, Command("away", True))
        for camera in (it for it in self.cameras if it.name == alert.camera):
            camera.requests.post(partial(camera.answer, alert, who, action == "false"))

    def _turn_household(self) -> None:
        self.household.turn(self.cameras, {name for name, it in self.stalls.items() if it.is_stalled})
        self._spans.turn(self.household.home, self.cameras, time.time())

    def _take_news(self) -> None:
        while self._news:
            name, alerts, incidents, is_stopping = self._news.popleft()
            self._live[name].clear()
            self._live[name].update(incidents)
            self.dispatcher.note(alerts, is_stopping)

    def _close(self) -> None:
        self.requests.close()
        for thread in self._threads:
            thread.stop()
        for thread in self._threads:
            thread.await_last_events()
        self._take_news()
        self.household.save()
        self._spans.close()
        self.dispatcher.close()
        self.household.close()
        for thread in self._threads:
            thread.join()

    def _load_late(self) -> None:
        self._take_news()
        self.dispatcher.load()
        self.household.load_late()

    def _show_signs_of_life(self) -> None:
        """A thread that keeps failing silences the heartbeat, and in the end the watchdog."""
        stalled = [it.stalled_s for it in self._threads if self.stalls[it.camera.name].is_stalled]
        failing = failing_workers() | ({"analysis": max(stalled)} if stalled else {})
        cameras = _how_many([it.source.online for it in self.cameras])
        broker = _how_many([all(it.outputs.publisher.online for it in self.cameras)])
        self._systemd.status(
            ", ".join([f"camera {cameras}, broker {broker}", *(f"{it} failing" for it in failing)])
        )
        any_turns = any(it.stalled_s <= self._systemd.ping_seconds for it in self._threads)
        if any_turns and max(failing.values(), default=0) < MAX_FAILING_SECONDS:
            self._systemd.alive()
        if failing.keys() <= {"heartbeat"}:
            self.heartbeat.beat(self.settings.service)

    def _check_all_was_sent(self) -> None:
        left = sum(len(it.outputs.publisher.undelivered()) for it in self.cameras)
        if self.settings.needs_broker and left:
            raise CamdError(f"the source ended with {left} alerts that have not reached the broker.")
        if waiting := sum(contact.waiting for contact in self.dispatcher.standings().values()):
            raise CamdError(
                f"the source ended with {waiting} notifications unsent. The next start sends them."
            )

    # All that follows is called in other threads.

    def _hear_of(self, camera: CameraLoop, alerts: list[Event]) -> None:
        self._news.append((camera.name, alerts, _incidents(camera), camera.has_ended))
        self._pictures.note(camera, alerts)
        self._bell.ring()

    def _pass_on(self, camera: str, command: Command) -> None:
        self.requests.post(partial(self.obey, camera, command))

    def counters(self) -> dict[str, int]:
        counters = self.dispatcher.counters() | {"thread_failures": worker_failures()}
        return counters | {f"{name}_failures": server.failures for name, server in self._models.items()}

    def _allowed_mib(self) -> int:
        return Total({it.name: it.plan for it in self.cameras}).allowed_mib


def _tell_of_siblings(camera: CameraLoop, settings: Settings) -> None:
    camera.outputs.publisher.set_siblings([it for it in settings.cameras if it.camera.name != camera.name])


def _incidents(camera: CameraLoop) -> dict[str | None, None]:
    return dict.fromkeys(alert.event.incident for alert in camera.pipeline.alerts.all.values())


def _how_many(online: list[bool]) -> str:
    return "online" if all(online) else f"{sum(online)} of {len(online)} online" if any(online) else "offline"
