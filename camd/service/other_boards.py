"""Joins this board to the others of its home: the connection, the log, and what a restart must not lose."""

import logging
import secrets
import time
from collections.abc import Sequence

import msgspec

from camd.config.settings import Settings
from camd.home.boards import MAX_BOARDS, SILENCE_S, Member
from camd.home.home import Home, RoomReport
from camd.home.joint import Joint
from camd.home.membership import Membership
from camd.printable import printable
from camd.publish.client import Broker
from camd.publish.home_link import Heard, HomeLink
from camd.publish.identity import client_id
from camd.publish.names import digest
from camd.runtime.quiet_log import QuietLog
from camd.runtime.store import Store

log = logging.getLogger(__name__)

KIND, NAME = "boards", "v1"


class SavedBoards(msgspec.Struct):
    """It is stored as it is, so a new field needs a default."""

    home: str
    board: str
    members: dict[str, Member] = {}
    former: list[tuple[str, str]] = []
    """The homes and names that this board had, until the broker has let go of them."""


class OtherBoards:
    """It belongs to the daemon's thread."""

    def __init__(self, settings: Settings, store: Store, home: Home, joint: Joint) -> None:
        self._store, self._home = store, settings.home.name
        rooms = [it.camera.name for it in settings.cameras]
        self._membership = Membership(home, joint, rooms, secrets.token_hex(6))
        self._boards = self._membership.boards
        own_id = "camd" + digest(client_id(settings), self._home)[:19]
        self._link = HomeLink(Broker(settings.mqtt), own_id, self._home, self._boards.name)
        self._former: list[tuple[str, str]] = []
        self._ignored: dict[str, tuple[str, float]] = {}
        """By board: why its last report was ignored, and until when the state says so."""
        self._lost: set[str] = set()
        self._link_error: str | None = None
        self._saved_summary: object = None
        self._log, self._ignored_log = QuietLog(log), QuietLog(log)
        self.configure(settings)
        self.load_late()

    def open(self) -> None:
        self._link.open()

    def close(self) -> None:
        self._link.close()

    def configure(self, settings: Settings) -> None:
        contacts = sorted((it.url, sorted(it.alerts)) for it in settings.notify)
        self._membership.contacts = digest(self._home, contacts)[:12]

    def load_late(self) -> None:
        """Also for the start."""
        if not (saved := self._store.read(KIND, SavedBoards).get(NAME)):
            return
        if saved.home == self._home:
            self._boards.recall(saved.members)
        self._former = sorted({*saved.former, (saved.home, saved.board)} - {(self._home, self._boards.name)})
        for former in self._former:
            self._link.clear(*former)

    @property
    def error(self) -> str | None:
        now = time.monotonic()
        return self._link_error or next((text for text, until in self._ignored.values() if now < until), None)

    def turn(self, step: float, now: float, own: Sequence[RoomReport]) -> None:
        for name in self._boards.pass_time(step, self._link.is_listening):
            log.info("forgot the board %s, which has been out of touch for a week", printable(name))
            self._link.clear(self._home, name)
        for heard in self._link.take():
            self._hear(heard, now)
        if report := self._membership.turn(step, now, own):
            self._link.send_report(report)
        self._former = [it for it in self._former if not self._link.has_cleared(*it)]
        self._log_changes()
        if self._summary() != self._saved_summary:
            self.save()

    def forget(self, room: str) -> bool:
        """Returns whether a board that is out of touch had this room."""
        names = [name for name, it in self._boards.members.items() if room in it.report.names]
        forgotten = [name for name in names if self._boards.forget(name)]
        for name in forgotten:
            log.info("forgot the board %s", printable(name))
            self._link.clear(self._home, name)
        return bool(forgotten)

    def save(self) -> None:
        self._saved_summary = self._summary()
        self._store.put(
            KIND, NAME, SavedBoards(self._home, self._boards.name, self._boards.members, self._former)
        )

    def _summary(self) -> object:
        members = self._boards.members.values()
        return [(it.report.names, it.is_lost, it.is_told_lost) for it in members], self._former

    def _hear(self, heard: Heard, now: float) -> None:
        if heard.report is None:
            return self._boards.hear_will(heard.board)
        if (self._home, heard.board) in self._former and heard.is_retained:
            return
        try:
            self._membership.hear(heard.board, heard.report, heard.is_retained, now)
        except ValueError as error:
            self._ignore(heard, printable(f"ignoring the report of the board {heard.board[:200]}: {error}"))

    def _ignore(self, heard: Heard, text: str) -> None:
        if self._ignored.pop(heard.board, ("",))[0] != text:
            self._ignored_log.warning(text)
        self._ignored[heard.board] = text, 0.0 if heard.is_retained else time.monotonic() + SILENCE_S
        if len(self._ignored) > MAX_BOARDS:
            del self._ignored[next(iter(self._ignored))]

    def _log_changes(self) -> None:
        members = self._boards.members
        lost = {name for name, it in members.items() if it.is_lost}
        if gone := ", ".join(sorted(lost - self._lost)):
            self._log.warning(printable(f"going on without the boards that are out of touch: {gone}"))
        if back := ", ".join(sorted((self._lost - lost) & members.keys())):
            self._log.info(printable(f"boards that are in touch again: {back}"))
        if (error := self._link.error) and error != self._link_error:
            self._log.warning(f"cannot hear the home's other boards: {error}")
        self._lost, self._link_error = lost, error
