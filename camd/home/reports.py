"""What one board tells the others, and the checks on what it hears."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta
from msgspec.structs import replace

from camd.config.home import MAX_CAMERAS
from camd.home.home import RoomReport, Shared
from camd.home.joint import Post

VERSION = 1
"""A new field with a default needs no new version."""
MAX_BYTES = 65_536
MIN_NUMBER, MAX_NUMBER = -1000, 1e10  # as a Unix time, the year 2286
MAX_TEXT = 200

# Chosen.
REPEAT_S = 5.0
MOVING_S = 1.0

Word = Literal["lost", "back"]


class BoardReport(msgspec.Struct, frozen=True, omit_defaults=True):
    version: int
    run: str
    """Differs at each start, so that a board can tell its own reports from those of a namesake."""
    rooms: Annotated[tuple[RoomReport, ...], Meta(min_length=1, max_length=MAX_CAMERAS)]
    shared: Shared
    contacts: str = ""
    """A digest of those who get its notices."""
    told: dict[str, Word] = {}
    """What they have been told of other boards."""
    post: Post = Post()

    @property
    def names(self) -> list[str]:
        """Of its rooms. The first is the board's name too."""
        return [it.sighting.camera for it in self.rooms]


class _Versioned(msgspec.Struct):
    version: int


def read_report(board: str, payload: bytes) -> BoardReport:
    """Raises ValueError, with the cause in words for the user."""
    if len(payload) > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES} bytes.")
    try:
        is_later = msgspec.json.decode(payload, type=_Versioned).version > VERSION
        report = None if is_later else msgspec.json.decode(payload, type=BoardReport)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise ValueError(f"it is malformed: {str(error)[:MAX_TEXT]}.") from None
    if report is None:
        raise ValueError("it comes from a later version of camd. Upgrade this board.")
    if not _is_sane(msgspec.to_builtins(report)):
        raise ValueError("it holds an absurd number or too long a name.")
    if report.names[0] != board or len(set(report.names)) < len(report.names):
        raise ValueError("its rooms do not fit its topic.")
    return report


def _is_sane(value: object) -> bool:
    if isinstance(value, dict):
        return all(map(_is_sane, value.items()))
    if isinstance(value, list | tuple):
        return all(map(_is_sane, value))
    if isinstance(value, int | float):
        return MIN_NUMBER <= value <= MAX_NUMBER
    return not isinstance(value, str) or len(value) <= MAX_TEXT


class Pace:
    """Says when a report is to be sent."""

    def __init__(self) -> None:
        self._urgent: object = None
        self._moving: object = None
        self._since_sent = self._since_moved = 0.0

    def is_due(self, report: BoardReport, step: float, is_connected: bool) -> bool:
        self._since_sent += step
        self._since_moved += step
        urgent, moving = (is_connected, _urgent_part(report)), _moving_part(report)
        has_moved = moving != self._moving
        is_news = urgent != self._urgent or (has_moved and self._since_moved >= MOVING_S)
        if not is_news and self._since_sent < REPEAT_S:
            return False
        self._urgent, self._moving, self._since_sent = urgent, moving, 0.0
        self._since_moved *= not has_moved
        return True


def _urgent_part(report: BoardReport) -> object:
    shared = report.shared
    sightings = (it.sighting for it in report.rooms)
    rooms = [(it.rings, it.answers_after, it.answers, it.is_reachable) for it in sightings]
    return (
        rooms,
        shared.away,
        shared.pause.stamp,
        shared.pause.is_on,
        shared.morning,
        report.told,
        report.post,
    )


def _moving_part(report: BoardReport) -> object:
    """All but the clocks, and what it merely heard from other rooms."""
    return [
        replace(it, sighting=replace(it.sighting, quiet_s=0.0, still_s=0.0, newest_stamp=0.0, box=None))
        for it in report.rooms
    ]
