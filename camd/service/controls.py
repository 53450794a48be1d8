"""The running daemon as other threads see it."""

from typing import Any, NamedTuple

from camd.config.settings import Settings
from camd.notify.jobs import Job, Result
from camd.runtime.store import Store
from camd.service.camera_controls import CameraControls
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
        return self.runner.daemon.camera.outputs.store

    def status(self, timeout: float = ANSWER_SECONDS) -> Status:
        daemon = self.runner.daemon
        camera, publisher = daemon.camera, daemon.camera.outputs.publisher
        state, stats, routes = camera.requests.ask(
            lambda _: (camera.state(), daemon.stats(), routes_of(daemon)), timeout
        )
        waiting, needed = len(publisher.undelivered()), daemon.settings.needs_broker
        return Status(state, stats, publisher.online, publisher.error, waiting, needed, routes)

    def confirm_test(self) -> None:
        self.camera.inspect(lambda _: self.runner.daemon.dispatcher.confirm_test())

    def read_address(self, url: str, typed: bool) -> Result:
        """What Apprise makes of a contact's address. Nothing is sent."""
        return self.runner.daemon.dispatcher.sender.submit(Job(url, typed=typed)).result()
