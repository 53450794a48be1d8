"""What several cameras could share: the contacts, the heartbeat, systemd and the models' processes."""

import time
from collections.abc import Callable
from contextlib import ExitStack

from camd.config.settings import Settings
from camd.errors import CamdError
from camd.memory.allocator import Trimmer, set_up_heap
from camd.notify.dispatcher import Dispatcher
from camd.notify.heartbeat import Heartbeat
from camd.runtime.worker import Worker, failing_workers, worker_failures
from camd.service.camera_loop import CameraLoop
from camd.service.health import Stats
from camd.service.model_server import ModelServer
from camd.service.models import CLASSIFIER, POSE
from camd.service.systemd import Systemd

MAX_FAILING_SECONDS = 300.0
"""Then systemd's watchdog is left to restart camd. Not sooner, as each restart blinds it for a while."""


class Daemon:
    """Run it once. Its methods belong to the thread that does; other threads use `Controls`."""

    def __init__(self, settings: Settings) -> None:
        set_up_heap()
        self.settings = settings
        self.second_look = ModelServer(POSE) if settings.second_look.enabled else None
        self.classifier = ModelServer(CLASSIFIER) if settings.classifier.enabled else None
        servers = {"second_look": self.second_look, "classifier": self.classifier}
        self._models = {name: server for name, server in servers.items() if server}
        self.camera = camera = CameraLoop(settings, self._models)
        outputs = camera.outputs
        self.dispatcher = Dispatcher(settings, outputs.store, camera.pipeline.alerts, outputs.snapshot_of)
        outputs.notify = lambda alerts: self.dispatcher.note(alerts, stopping=camera.has_ended)
        self.heartbeat = Heartbeat()
        self._systemd = Systemd()
        self._trimmer = Trimmer(time.monotonic())
        self._stopping, self._for_good = False, True
        self._job: Callable[[], None] | None = None

    def stop(self, for_good: bool = True) -> None:
        """Safe to call from a signal handler or another thread. If not for good, systemd is not told."""
        self._for_good, self._stopping = for_good, True

    def start_soon(self, job: Callable[[], None]) -> None:
        """For a signal handler, which cannot safely start a thread itself. The latest job gets one."""
        self._job = job

    def run(self) -> None:
        """Returns when stopped, or when a file source ends."""
        with self.camera.running(), ExitStack() as serving:
            for server in self._models.values():
                serving.enter_context(server)
            self._systemd.ready()  # An absent camera or broker is waited for, and must not fail the unit.
            try:
                while not (self._stopping or self.camera.source.finished):
                    if self.camera.turn():
                        self._do_chores()
            finally:
                self._systemd.stopping() if self._for_good else self._systemd.alive(now=True)
                self.camera.end()
                self.dispatcher.close()
        if not self._stopping:
            self._check_all_was_sent()

    def reconfigure(self, settings: Settings) -> None:
        self.camera.reconfigure(settings)
        self.dispatcher.reconfigure(settings)
        self.settings = settings

    def stats(self) -> Stats:
        counters = (
            self.camera.counters() | self.dispatcher.counters() | {"thread_failures": worker_failures()}
        )
        counters |= {f"{name}_failures": server.failures for name, server in self._models.items()}
        return self.camera.health.stats(counters)

    def _do_chores(self) -> None:
        camera, publisher = self.camera, self.camera.outputs.publisher
        if job := self._job:
            self._job = None
            Worker("signalled", job, retry=False).start()
        if camera.outputs.store.take_late_records():
            self.dispatcher.load()
            camera.load_late()
        with publisher.batch():  # An answer and its acknowledgement reach the disk together.
            for alert in self.dispatcher.answers():
                camera.acknowledge(str(alert.incident))
        self.dispatcher.turn()
        camera.do_chores()
        if camera.health.close_period():
            self._trimmer.trim(time.monotonic())
            publisher.send_stats(self.stats())
        self._show_signs_of_life()

    def _show_signs_of_life(self) -> None:
        """A thread that keeps failing silences the heartbeat, and in the end the watchdog."""
        failing, words = failing_workers(), {True: "online", False: "offline"}
        camera, broker = words[self.camera.source.online], words[self.camera.outputs.publisher.online]
        self._systemd.status(
            ", ".join([f"camera {camera}, broker {broker}", *(f"{it} failing" for it in failing)])
        )
        if max(failing.values(), default=0) < MAX_FAILING_SECONDS:
            self._systemd.alive()
        if failing.keys() <= {"heartbeat"}:
            self.heartbeat.beat(self.settings.service)

    def _check_all_was_sent(self) -> None:
        if self.settings.needs_broker and (left := self.camera.outputs.publisher.undelivered()):
            raise CamdError(f"the source ended with {len(left)} alerts that have not reached the broker.")
        if waiting := sum(contact.waiting for contact in self.dispatcher.standings().values()):
            raise CamdError(
                f"the source ended with {waiting} notifications unsent. The next start sends them."
            )
