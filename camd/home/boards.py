"""Which other boards the home has, and which of them are in touch. It has no clock and does no I/O.

A board is named after its first camera. It goes out of touch by its will, by silence, or when this board
loses the broker. After a grace it is lost, and the others speak for it.
"""

from collections.abc import Sequence

import msgspec
from msgspec.structs import replace

from camd.config.home import MAX_PAUSE_MINUTES
from camd.home.home import RoomReport, Shared
from camd.home.reports import BoardReport
from camd.rules.inactivity.clocks import MAX_QUIET_S

# Chosen.
SILENCE_S = 15.0  # three reports
GRACE_S = 30.0  # for a broker or a board to restart
LISTEN_S = 6.0  # Every board has reported by then, even if the broker retains nothing.
MAX_START_S = 15.0  # however the broker behaves
NIGHT_S = 12 * 3600.0
FORGET_S = 7 * 86_400.0
MAX_BOARDS = 64


class Member(msgspec.Struct):
    """It is stored as it is, so a new field needs a default."""

    report: BoardReport
    absent_s: float = 0.0
    """For how long it has been out of touch, while this board ran."""
    is_told_lost: bool = False

    @property
    def is_lost(self) -> bool:
        return self.absent_s >= GRACE_S


class Boards:
    def __init__(self, own_rooms: Sequence[str]) -> None:
        self.name, self._own = own_rooms[0], set(own_rooms)
        self.members: dict[str, Member] = {}
        self.is_listening = self.is_known = False
        """It is known once the others have had time to report."""
        self.running_s = self._listening_s = 0.0
        self._ages: dict[str, float] = {}
        """Of each member's report, if it is known."""
        self._in_touch: set[str] = set()
        self._retained: dict[str, BoardReport] = {}
        """These stand in for fresh reports only once those have had time to come."""

    @property
    def in_touch(self) -> dict[str, BoardReport]:
        return {name: self.members[name].report for name in self._in_touch}

    def recall(self, members: dict[str, Member]) -> None:
        """Takes those of an earlier run. Any that was not yet lost gets the whole grace."""
        for name, member in members.items():
            if name not in self.members and self._own.isdisjoint(member.report.names):
                self.members[name] = replace(member, absent_s=member.absent_s * member.is_lost)

    def pass_time(self, step: float, is_listening: bool) -> list[str]:
        """Call it before hearing what came in that time. Returns the boards that it has forgotten."""
        self.running_s, self.is_listening = self.running_s + step, is_listening
        self._listening_s = self._listening_s + step if is_listening else 0.0
        self.is_known |= self._listening_s >= LISTEN_S or self.running_s >= MAX_START_S
        self._ages = {name: age + step for name, age in self._ages.items()}
        for name, member in self.members.items():
            member.absent_s += step * (name not in self._in_touch)
        if self._listening_s >= LISTEN_S:
            self._use_retained()
        self._in_touch = {it for it in self._in_touch if is_listening and self._ages[it] < SILENCE_S}
        return [it for it in list(self.members) if self.members[it].absent_s >= FORGET_S and self.forget(it)]

    def hear(self, report: BoardReport, is_retained: bool, now: float) -> Shared | None:
        """Returns its switches, if they are fresh. Raises ValueError if the report cannot be taken."""
        name = report.names[0]
        if clash := self._own.intersection(report.names):
            raise ValueError(f"both boards have a camera called {min(clash)}. Give each its own camera.name.")
        if name not in self.members and len(self.members) >= MAX_BOARDS:
            raise ValueError(f"a home has at most {MAX_BOARDS} other boards.")
        member = self.members.setdefault(name, Member(report))
        if is_retained:  # It shows that the board belongs here, and not that it runs.
            self._retained[name] = report
            return None
        member.report, member.absent_s, self._ages[name] = report, 0.0, 0.0
        self._in_touch.add(name)
        self._retained.pop(name, None)
        pause = report.shared.pause  # Its end is by the other board's clock, which may be wrong.
        until = now + min(pause.left_s, 60.0 * MAX_PAUSE_MINUTES)
        return replace(report.shared, pause=replace(pause, until=until))

    def hear_will(self, name: str) -> None:
        self._in_touch.discard(name)

    def forget(self, name: str) -> bool:
        """Returns whether it did. A board that is in touch stays."""
        if name in self._in_touch or name not in self.members:
            return False
        del self.members[name]
        self._ages.pop(name, None)
        return True

    def rooms(self) -> list[RoomReport]:
        """A camera that has moved to another board counts once, on the board that was in touch last."""
        rooms: dict[str, RoomReport] = {}
        for name, member in sorted(self.members.items(), key=lambda it: (it[1].absent_s, it[0])):
            for room in member.report.rooms:
                rooms.setdefault(room.sighting.camera, _as_of_now(room, member, self._ages.get(name)))
        return list(rooms.values())

    def _use_retained(self) -> None:
        while self._retained:
            name, report = self._retained.popitem()
            member = None if name in self._in_touch else self.members.get(name)
            if member and _last_stamp(report) > _last_stamp(member.report):
                member.report = report
                self._ages.pop(name, None)


def _as_of_now(room: RoomReport, member: Member, age_s: float | None) -> RoomReport:
    then = room.sighting
    sighting = replace(
        then,
        quiet_s=min(then.quiet_s + (age_s or 0.0), MAX_QUIET_S),
        still_s=then.still_s and min(then.still_s + (age_s or 0.0), MAX_QUIET_S),
        out_of_bed=then.out_of_bed if member.absent_s < NIGHT_S else None,
        is_reachable=then.is_reachable and not member.is_lost,
        is_stored=age_s is None,
    )
    return replace(room, sighting=sighting)


def _last_stamp(report: BoardReport) -> float:
    return max(it.sighting.stamp for it in report.rooms)
