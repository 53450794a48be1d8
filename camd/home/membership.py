"""One board's part in a home of several: messages in, and its own report out."""

from collections.abc import Sequence

import msgspec

from camd.home.boards import Boards
from camd.home.home import Home, RoomReport
from camd.home.joint import Joint
from camd.home.losses import Losses
from camd.home.reports import VERSION, BoardReport, Pace, read_report


class Membership:
    """At each turn call `boards.pass_time`, then `hear` for each report that has come, and then `turn`."""

    def __init__(self, home: Home, joint: Joint, own_rooms: Sequence[str], run: str) -> None:
        self._home, self._joint, self._run = home, joint, run
        self.boards = Boards(own_rooms)
        self.contacts = ""
        """A digest of those who get this board's notices."""
        self._losses, self._pace = Losses(self.boards), Pace()

    def hear(self, board: str, payload: bytes, is_retained: bool, now: float) -> None:
        """Raises ValueError, with the cause in words for the user, if the report is ignored."""
        if not payload:
            self.boards.forget(board)
        elif not (board == self.boards.name and is_retained):
            report = read_report(board, payload)
            if report.run != self._run and (shared := self.boards.hear(report, is_retained, now)):
                self._home.hear(shared, now)

    def turn(self, step: float, now: float, own: Sequence[RoomReport]) -> bytes | None:
        """Turns the home. Returns this board's report, if it is to be sent."""
        boards, home = self.boards, self._home
        home.turn(step, now, [*own, *boards.rooms()], boards.is_known)
        home.notices += self._losses.turn(step, self.contacts)
        self._joint.hear({name: it.post for name, it in boards.in_touch.items()}, bool(boards.members))
        report = BoardReport(
            VERSION,
            self._run,
            tuple(own),
            home.saved.shared,
            self.contacts,
            self._losses.told,
            self._joint.post,
        )
        return msgspec.json.encode(report) if self._pace.is_due(report, step, boards.is_listening) else None
