"""The running daemon as other threads see it. A call may wait for the frame loop, but never holds it up."""

from __future__ import annotations

import gc
import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from msgspec.structs import replace

from camd.config.settings import Settings
from camd.errors import CamdError
from camd.events import Event, Track
from camd.notify.jobs import Job, Result
from camd.pipeline import Pipeline
from camd.render.skeleton import Segment, visible_bones
from camd.render.still import Still
from camd.runtime import timed_waits
from camd.runtime.store import Store
from camd.service.daemon import Daemon
from camd.service.health import Stats
from camd.service.incidents import ENDED, RECENT
from camd.service.offers import Offer
from camd.service.reloading import reloaded
from camd.service.routes import Routes, routes_of
from camd.service.screen_offers import ScreenOffer

log = logging.getLogger(__name__)
T = TypeVar("T")

ANSWER_SECONDS = 10.0
RESTART_SECONDS = 30.0
RESTARTING_TABLES = frozenset({"camera", "mqtt", "evidence", "second_look"})


class RecentAlert(NamedTuple):
    event: Event
    snapshot: Path | None
    clip: Path | None
    ending: Event | None
    """What cleared a fall or an inactivity alert."""


class Status(NamedTuple):
    state: dict[str, Any]
    """As on the `state` topic."""
    stats: Stats
    broker_online: bool
    broker_error: str | None
    waiting_alerts: int
    broker_needed: bool
    routes: Routes


class LivePicture(NamedTuple):
    jpeg: bytes
    tracks: list[Track]
    bones: list[Segment]
    """Of the bodies that the second look holds to be lying."""


class Controls:
    """Methods raise CamdError, with words for the user, when the loop does not answer."""

    def __init__(self, daemon: Daemon, read_settings: Callable[[], Settings]) -> None:
        self._running: Daemon | None = daemon
        self._next: Settings | None = None
        self._stopping = False
        self._restarted = timed_waits.Event()
        self._read_settings = read_settings
        self._reloading = threading.Lock()

    @property
    def _daemon(self) -> Daemon:
        if (daemon := self._running) is None:
            raise CamdError("camd is taking new settings. Try again in a moment.")
        return daemon

    @property
    def settings(self) -> Settings:
        """Those in force. They hold passwords."""
        return self._daemon.settings

    @property
    def store(self) -> Store:
        """For small records. Ask for it each time, as `apply` may open another."""
        return self._daemon.store

    def run(self) -> None:
        """Runs the daemon in this thread until `stop`, and a new one whenever `apply` needs it."""
        while True:
            self._daemon.run()
            old, new, self._next = self.settings, self._next, None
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
                self._daemon.stop()

    def stop(self) -> None:
        """Safe to call from a signal handler."""
        self._stopping = True
        if daemon := self._running:
            daemon.stop()

    def status(self, timeout: float = ANSWER_SECONDS) -> Status:
        daemon, publisher = self._daemon, self._daemon.publisher
        state, stats, routes = daemon.requests.ask(
            lambda _: (daemon.state(), daemon.stats(), routes_of(daemon)), timeout
        )
        waiting, needed = len(publisher.undelivered()), daemon.settings.needs_broker
        return Status(state, stats, publisher.online, publisher.error, waiting, needed, routes)

    def recent_alerts(self) -> list[RecentAlert]:
        """Confirmed alerts, newest first, with those of their files that today's privacy settings allow."""
        recorder = self._daemon.recorder
        files = recorder.folder.files(recorder.privacy)
        alerts = reversed(self._daemon.store.read(RECENT, Event).values())
        endings = self._daemon.store.read(ENDED, Event)
        return [
            RecentAlert(
                it, files.get((it.id, "jpg")), files.get((it.id, "mp4")), endings.get(it.incident or "")
            )
            for it in alerts
        ]

    def live_picture(self, foreground: bool = False, timeout: float = 2.0) -> LivePicture:
        """The next frame, or its foreground, masked and encoded in the caller's thread."""
        pipeline = self._daemon.pipeline
        still, tracks, skeletons = self._daemon.requests.ask(
            lambda frame: (Still.take(frame, pipeline.mask), pipeline.tracks(), pipeline.skeletons()),
            timeout,
            needs_frame=True,
        )
        privacy = self._daemon.recorder.privacy
        jpeg = still.jpeg(privacy._replace(silhouette=privacy.silhouette or foreground))
        return LivePicture(jpeg, tracks, visible_bones(skeletons, privacy))

    def inspect(self, look: Callable[[Pipeline], T]) -> T:
        """Runs `look` between two frames, so keep it quick."""
        return self._ask(lambda: look(self._daemon.pipeline))

    def arm(self, armed: bool) -> None:
        self._ask(lambda: self._daemon.arm(armed))

    def acknowledge(self) -> None:
        self._ask(self._daemon.acknowledge)

    def try_camera_now(self) -> None:
        self._ask(self._daemon.try_camera_now)

    def offers(self) -> list[Offer]:
        """Places that could be marked as resting places."""
        return self._ask(lambda: self._daemon.offers.current(self.settings.zone))

    def screens(self) -> list[ScreenOffer]:
        """Places that could be given an ignore mask."""
        return self._ask(lambda: self._daemon.screens.current(self.settings.ignore))

    def dismiss_offer(self, offer_id: str) -> bool:
        daemon = self._daemon
        return self._ask(lambda: daemon.offers.dismiss(offer_id) or daemon.screens.dismiss(offer_id))

    def send_test_alert(self) -> Event:
        """A fall marked as a test, confirmed and at once cleared, by the path that real ones take."""
        with suppress(CamdError):  # With a frame in hand it gets a snapshot, but it can do without.
            return self._daemon.requests.ask(lambda _: self._daemon.raise_test_alert(), 1.0, needs_frame=True)
        return self._ask(self._daemon.raise_test_alert)

    def confirm_test(self) -> None:
        self._ask(self._daemon.dispatcher.confirm_test)

    def read_address(self, url: str, typed: bool) -> Result:
        """What Apprise makes of a contact's address. Nothing is sent."""
        return self._daemon.dispatcher.sender.submit(Job(url, typed=typed)).result()

    def reload(self) -> list[str]:
        """Reads the settings again. Returns the tables that need a restart. On an error nothing changes."""
        with self._reloading:
            settings, waiting = reloaded(self.settings, self._read_settings())
            self._ask(lambda: self._daemon.reconfigure(settings))
        log.info(
            "settings reloaded%s", f"; [{'], ['.join(waiting)}] will change at a restart" * bool(waiting)
        )
        return waiting

    def apply(self) -> None:
        """Like `reload`, but the RESTARTING_TABLES are taken too, by starting afresh in this process."""
        if RESTARTING_TABLES.isdisjoint(self.reload()):
            return
        with self._reloading:
            read = self._read_settings()
            self._next = wanted = replace(
                self.settings, **{it: getattr(read, it) for it in RESTARTING_TABLES}
            )
            self._restarted.clear()
            self._daemon.stop(for_good=False)
            if not self._restarted.wait(RESTART_SECONDS) or self.settings != wanted:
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

    def _ask(self, job: Callable[[], T]) -> T:
        return self._daemon.requests.ask(lambda _: job(), ANSWER_SECONDS)
