"""Runs the home in the daemon: gathers the rooms' reports, hands back the rest, and keeps it saved."""

import time
from collections.abc import Sequence
from typing import Any

from msgspec.structs import replace

from camd.alerts.records import Report
from camd.config.settings import Settings
from camd.errors import CamdError
from camd.home.home import Home, RoomReport, SavedHome
from camd.home.joint import Joint
from camd.home.notices import Notice
from camd.publish.commands import Command
from camd.runtime.store import Store
from camd.service.camera_loop import CameraLoop
from camd.service.other_boards import OtherBoards

KIND, NAME = "home", "v1"
SAVE_SECONDS = 120.0
"""How well the start of a power cut is known. Oftener would wear a memory card for little."""


class Household:
    """It belongs to the daemon's thread."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self._store = store
        self.home = Home(settings, self._read(), time.time())
        self.joint = Joint(settings.camera.name, settings.home.name, self.home.off_since)
        self._others = OtherBoards(settings, store, self.home, self.joint) if settings.home.name else None
        self._turned_at = time.monotonic()
        self.save()

    def open(self) -> None:
        if self._others:
            self._others.open()

    def close(self) -> None:
        if self._others:
            self._others.close()

    def configure(self, settings: Settings) -> None:
        self.home.configure(settings)
        if self._others:
            self._others.configure(settings)

    def load_late(self) -> None:
        self.home.hear(self._read().shared, time.time())
        if self._others:
            self._others.load_late()

    def state(self) -> dict[str, Any]:
        state = self.home.state()
        state["home"]["error"] = self._others.error if self._others else None
        return state

    def forget_board(self, room: str) -> None:
        if not (self._others and self._others.forget(room)):
            raise CamdError("Only a board that is out of touch can be forgotten.")

    def obey(self, camera: str, command: Command) -> None:
        if command.name == "away":
            self.home.set_away(camera, command.value, time.time())
        elif command.name == "pause":
            self.home.set_pause(camera, command.value, time.time())
        else:
            self.home.say_fine(camera)

    def turn(self, cameras: Sequence[CameraLoop], stalled: set[str]) -> None:
        home, now = self.home, time.monotonic()
        rooms = [_unreachable(it.report) if it.name in stalled else it.report for it in cameras]
        (self._others or home).turn(now - self._turned_at, time.time(), rooms)
        self._turned_at, state = now, self.state()
        for camera in cameras:
            camera.home_state = state
            if (rest := home.rest_for(camera.name)) != camera.home:
                camera.home = rest
        working = [it for it in cameras if it.name not in stalled]
        while working and home.notices:
            _tell(home.notices.pop(0), working)
        if self._switches() != self._saved_switches or now >= self._save_due:
            self.save()

    def save(self) -> None:
        self._save_due, self._saved_switches = time.monotonic() + SAVE_SECONDS, self._switches()
        with self._store.together():
            self._store.put(KIND, NAME, self.home.saved)
            if self._others:
                self._others.save()

    def _switches(self) -> object:
        shared = self.home.saved.shared
        return shared.away, shared.pause.stamp, shared.pause.is_on, shared.morning, self.home.saved.left_at

    def _read(self) -> SavedHome:
        return self._store.read(KIND, SavedHome).get(NAME) or SavedHome()


def _unreachable(report: RoomReport) -> RoomReport:
    return replace(report, sighting=replace(report.sighting, is_reachable=False))


def _tell(notice: Notice, cameras: Sequence[CameraLoop]) -> None:
    camera = next((it for it in cameras if it.name == notice.camera), cameras[0])
    report = Report("notice", 0, "holds", (notice.kind,), text=notice.text)
    camera.requests.post(lambda: camera.raise_alert(report))
