"""The running daemon as other threads see it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from camd.config.home import MAX_PAUSE_MINUTES
from camd.config.settings import Settings
from camd.errors import CamdError
from camd.home.home import RoomReport
from camd.notify.jobs import Job, Result
from camd.publish.commands import Command
from camd.runtime.store import Store
from camd.service.camera_controls import CameraControls
from camd.service.camera_loop import CameraLoop
from camd.service.health import Stats
from camd.service.requests import ANSWER_SECONDS
from camd.service.routes import Routes, routes_of
from camd.service.runner import Runner


class Status(NamedTuple):
    state: dict[str, Any]
    """As on the `state` topic."""
    stats: Stats
    broker_online: bool
    broker_error: str | None
    waiting_alerts: int
    broker_needed: bool
    routes: Routes


class Controls:
    """Methods raise CamdError, with words for the user, when the loop does not answer."""

    def __init__(self, runner: Runner) -> None:
        self.runner, self.camera = runner, CameraControls(runner)

    @property
    def settings(self) -> Settings:
        """Those in force. They hold passwords."""
        return self.runner.daemon.settings

    @property
    def store(self) -> Store:
        """For small records. Ask for it each time, as `Runner.apply` may open another."""
        return self.runner.daemon.store

    @property
    def names(self) -> list[str]:
        """Of this board's cameras."""
        return [it.name for it in self.runner.daemon.cameras]

    def room(self, name: str | None) -> CameraControls:
        return CameraControls(self.runner, name)

    def status(self, timeout: float = ANSWER_SECONDS, name: str | None = None) -> Status:
        """That of the named camera, or else the first."""
        daemon = self.runner.daemon
        camera = self.room(name or daemon.camera.name).loop
        if (stall := daemon.stalls[camera.name]).is_stalled:
            state, stats = camera.last_state | stall.state, camera.last_stats()
        else:
            state, stats = camera.requests.call(lambda: (camera.state(), camera.stats()), timeout)
        return self._status(camera, state, stats, daemon.requests.call(lambda: routes_of(daemon), timeout))

    def statuses(self, timeout: float = ANSWER_SECONDS) -> dict[str, Status]:
        """What each camera last said, which is at most a second old. No camera is waited for."""
        daemon, found = self.runner.daemon, {}
        routes = daemon.requests.call(lambda: routes_of(daemon), timeout)
        for camera in daemon.cameras:
            stall = daemon.stalls[camera.name]
            state = camera.last_state | camera.home_state | (stall.state if stall.is_stalled else {})
            found[camera.name] = self._status(camera, state, camera.last_stats(), routes)
        return found

    def _status(self, camera: CameraLoop, state: dict[str, Any], stats: Stats, routes: Routes) -> Status:
        publisher = camera.outputs.publisher
        waiting, needed = len(publisher.undelivered()), self.settings.needs_broker
        return Status(state, stats, publisher.online, publisher.error, waiting, needed, routes)

    def confirm_test(self) -> None:
        daemon = self.runner.daemon
        daemon.requests.call(daemon.dispatcher.confirm_test)

    def set_away(self, is_on: bool) -> None:
        self._obey(Command("away", is_on))

    def pause(self, minutes: float) -> None:
        """With 0, falls ring again."""
        if not 0 <= minutes <= MAX_PAUSE_MINUTES:
            raise CamdError(f"A pause lasts at most {MAX_PAUSE_MINUTES} minutes.")
        self._obey(Command("pause", minutes))

    def rooms(self) -> Sequence[RoomReport]:
        """All that the home has, those of other boards too."""
        return self.runner.daemon.household.home.rooms

    def forget_board(self, room: str) -> None:
        """Takes the lost board that has this room out of the home, on all boards that are in touch."""
        daemon = self.runner.daemon
        daemon.requests.call(lambda: daemon.household.forget_board(room))

    def _obey(self, command: Command) -> None:
        daemon = self.runner.daemon
        daemon.requests.call(lambda: daemon.obey(daemon.camera.name, command))

    def read_address(self, url: str, typed: bool) -> Result:
        """What Apprise makes of a contact's address. Nothing is sent."""
        return self.runner.daemon.dispatcher.sender.submit(Job(url, typed=typed)).result()
