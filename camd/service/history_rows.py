"""The rows of the history, and the rules that keep them few."""

from collections.abc import Iterator, Mapping
from itertools import chain

import msgspec

from camd.alerts.policy import POLICIES
from camd.events import Event

DAY_S = 86_400
KEPT_DAYS = 30
URGENT = tuple(kind for kind, policy in POLICIES.items() if policy.is_urgent)
PASSING = tuple(kind for kind, policy in POLICIES.items() if policy.is_passing)
# Chosen. Each rank has its own limit, so that no row pushes out one of another rank.
MAX_ROWS = {"urgent": 300, "passing": 200, "other": 200}
BURST_S = 600
MAX_LATER = 12


class Brief(msgspec.Struct, omit_defaults=True):
    """What filtering and tidying need of a row, which is far less to decode. Times are Unix times."""

    kind: str
    """An alert's type, or `test`, `off`, `blind`, `away` or `pause`."""
    began: int
    ended: int | None = None
    """None if it is not known. While a span is open: when it was last known to hold."""
    is_open: bool = False
    detail: str = ""
    """Only rows that have the same are folded together. For `blind` it is the cause."""
    count: int = 1
    is_false: bool = False

    @property
    def rank(self) -> str:
        return "urgent" if self.kind in URGENT else "passing" if self.kind in PASSING else "other"


class Answer(msgspec.Struct, array_like=True):
    time: int
    by: str | None
    is_false: bool = False


class Row(Brief, omit_defaults=True):
    """It is stored as it is, so a new field needs a default."""

    event: Event | None = None
    """The first that was confirmed."""
    later: list[tuple[str, int]] = []
    """The ids and times of the latest reminders or folded alerts, for their pictures."""
    incident: str | None = None
    """While it is open. A reminder brings a new one."""
    answers: list[Answer] = []
    ending: Event | None = None
    """The last that cleared an urgent alert."""

    @property
    def alerts(self) -> list[tuple[str, int]]:
        """The ids and times of those that may have a picture or a clip."""
        return [(self.event.id, self.began), *self.later] if self.event else []

    def take_in(self, other: "Row") -> None:
        """Folds a later row into this one."""
        self.later = (self.later + other.alerts)[-MAX_LATER:]
        self.count += other.count
        self.ended = max(self.ended or self.began, other.ended or other.began)


# Each rule takes rows by name, in the order that they were added, and leaves the open ones alone.


def expired(rows: Mapping[str, Brief], now: float) -> list[str]:
    """A row goes once it is old by the clock, and 30 other days have rows after it.

    So a wrong clock costs a day at most, and a camera that was off for long still has its history.
    """
    days, names = set[int](), []
    for name, row in reversed(list(rows.items())):
        days.add(row.began // DAY_S)
        is_old = now - (row.ended or row.began) > KEPT_DAYS * DAY_S
        if is_old and len(days) > KEPT_DAYS and not row.is_open:
            names.append(name)
    return names


def next_fold(rows: Mapping[str, Brief]) -> tuple[str, str] | None:
    """The next two rows to become one: a burst of passers-by, or a day's like rows where a rank is full."""
    full = {rank for rank in ("passing", "other") if _count(rows, rank) > MAX_ROWS[rank]}
    bursts = (pair for pair in _neighbours(rows) if _is_burst(rows[pair[0]], rows[pair[1]]))
    days = (pair for pair in _neighbours(rows) if rows[pair[0]].rank in full)
    return next(chain(bursts, days), None)


def surplus(rows: Mapping[str, Brief]) -> list[str]:
    """What has to go if folding was not enough: false alarms first, and then the oldest."""
    names = []
    for rank, most in MAX_ROWS.items():
        closed = [name for name, row in rows.items() if row.rank == rank and not row.is_open]
        closed.sort(key=lambda name: not rows[name].is_false)
        names += closed[: max(_count(rows, rank) - most, 0)]
    return names


def _count(rows: Mapping[str, Brief], rank: str) -> int:
    return sum(row.rank == rank for row in rows.values())


def _neighbours(rows: Mapping[str, Brief]) -> Iterator[tuple[str, str]]:
    """Pairs of like rows that together span a day at most."""
    last: dict[tuple[str, str], str] = {}
    for name, row in rows.items():
        if not (row.is_open or row.is_false or row.ended is None):
            before, last[row.kind, row.detail] = last.get((row.kind, row.detail)), name
            if before and rows[before].began <= row.began <= row.ended <= rows[before].began + DAY_S:
                yield before, name


def _is_burst(first: Brief, second: Brief) -> bool:
    """A full row takes no more, so that every picture of a burst can be reached."""
    is_near = second.began - (first.ended or first.began) <= BURST_S
    return first.kind in PASSING and is_near and first.count + second.count <= 1 + MAX_LATER
