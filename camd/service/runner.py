"""Runs the daemon, and gives it new settings: while it runs, or by starting it afresh."""

import gc
import logging
import threading
from collections.abc import Callable
from functools import partial

from msgspec.structs import asdict, replace

from camd.capture.address import is_same_stream
from camd.config.home import ROOM_TABLES, Room
from camd.config.settings import Settings
from camd.errors import CamdError
from camd.runtime import timed_waits
from camd.service.daemon import Daemon

log = logging.getLogger(__name__)

RESTART_SECONDS = 30.0
LIVE_TABLES = ("alerts", "zone", "line", "ignore", "privacy", "notify")
RESTARTING_TABLES = frozenset({"camera", "mqtt", "evidence", "second_look", "classifier", "room", "home"})

Between = Callable[[Settings], None]
"""Is given the next daemon's settings, after the last one has closed its stores."""


class Runner:
    """Its methods may be called from any thread."""

    def __init__(self, daemon: Daemon, read_settings: Callable[[], Settings]) -> None:
        self._running: Daemon | None = daemon
        self._next: Settings | None = None
        self._between: Between | None = None
        self._stopping = False
        self._restarted = timed_waits.Event()
        self._read_settings = read_settings
        self._reloading = threading.Lock()

    @property
    def daemon(self) -> Daemon:
        if (daemon := self._running) is None:
            raise CamdError("camd is taking new settings. Try again in a moment.")
        return daemon

    def run(self) -> None:
        """Runs the daemon in this thread until `stop`, and a new one whenever `apply` needs it."""
        while True:
            self.daemon.run()
            old, new, self._next = self.daemon.settings, self._next, None
            if new is not None and self._between:
                try:
                    self._between(new)
                except Exception:  # Nothing may keep the watching from starting again.
                    log.exception("the stored state could not be changed")
            if new is None or self._stopping:
                return
            self._running = None
            gc.collect()  # Two sets of buffers would not fit the budget.
            try:
                self._running = Daemon(new)
            except CamdError as error:
                log.error("keeping the old settings: %s", error)
                self._running = Daemon(old)
            self._restarted.set()
            if self._stopping:
                self.daemon.stop()

    def stop(self) -> None:
        """Safe to call from a signal handler."""
        self._stopping = True
        if daemon := self._running:
            daemon.stop()

    def reload(self) -> list[str]:
        """Reads the settings again. Returns the tables that need a restart. On an error nothing changes."""
        with self._reloading:
            settings, waiting = reloaded(self.daemon.settings, self._read_settings())
            self._reconfigure(self.daemon, settings)
        log.info(
            "settings reloaded%s", f"; [{'], ['.join(waiting)}] will change at a restart" * bool(waiting)
        )
        return waiting

    def _reconfigure(self, daemon: Daemon, settings: Settings) -> None:
        for camera, its_own in zip(daemon.cameras, settings.cameras, strict=True):
            take = partial(camera.reconfigure, its_own)
            if daemon.stalls[camera.name].is_stalled:
                camera.requests.post(take)
            else:
                camera.requests.call(take)
        daemon.requests.call(partial(daemon.reconfigure, settings))

    def apply(self, between: Between | None = None) -> None:
        """Like `reload`, but the RESTARTING_TABLES are taken too, by starting afresh in this process."""
        if RESTARTING_TABLES.isdisjoint(self.reload()) and not between:
            return
        with self._reloading:
            read, self._between = self._read_settings(), between
            self._next = wanted = replace(
                self.daemon.settings, **{it: getattr(read, it) for it in RESTARTING_TABLES}
            )
            self._restarted.clear()
            self.daemon.stop(for_good=False)
            if not self._restarted.wait(RESTART_SECONDS) or self.daemon.settings != wanted:
                raise CamdError("The change is saved, but camd has not taken it. Its log says why.")
        log.info("started afresh with the new settings")

    def reload_soon(self) -> None:
        """Safe to call from a signal handler. The file is read in a thread, as the disk may be slow."""
        if daemon := self._running:
            daemon.start_soon(self.reload_or_log)

    def reload_or_log(self) -> None:
        try:
            self.reload()
        except CamdError as error:
            log.error("keeping the old settings: %s", error)


def reloaded(running: Settings, read: Settings) -> tuple[Settings, list[str]]:
    """The settings to run with from now on, and the tables whose changes wait for a restart."""
    new = {it.camera.name: it for it in read.cameras[1:]}
    rooms = [_live_changes(it, new.get(it.camera.name, it)) for it in running.cameras[1:]]
    taken = replace(
        _live_changes(running, read),
        room=tuple(Room(**{table: getattr(it, table) for table in ROOM_TABLES}) for it in rooms),
        home=replace(read.home, name=running.home.name),
    )
    return taken, [table for table, value in asdict(read).items() if value != getattr(taken, table)]


def _live_changes(running: Settings, read: Settings) -> Settings:
    camera = replace(running.camera, place=read.camera.place)
    if is_same_stream(camera.source, read.camera.source):
        camera = replace(camera, source=read.camera.source, password_file=read.camera.password_file)
    return replace(
        running,
        camera=camera,
        evidence=replace(running.evidence, silhouette=read.evidence.silhouette),
        service=replace(read.service, state_dir=running.service.state_dir),
        **{table: getattr(read, table) for table in LIVE_TABLES},
    )
