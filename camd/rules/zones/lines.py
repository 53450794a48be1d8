"""Directional lines, and counts of the people who cross them."""

from typing import Annotated, get_args

import numpy as np

from camd.config.alerts import MAX_LINES, Line
from camd.events import Direction
from camd.feedback import PERSON, Feedback
from camd.geometry.bend import BEND, as_drawn
from camd.geometry.polygons import along_and_distance
from camd.kernels import Array, Row, kernel, routine
from camd.rules.signals import CONFIRMED, LINE, Outlet, Signals, Tally, emit, has_room
from camd.tracking.state.context import Context
from camd.tracking.state.tracks import LIVE, Tracks, body, is_active

DIRECTIONS: tuple[Direction, ...] = get_args(Direction)
_LINE = np.dtype(
    [("points", "f4", (2, 2)), BEND, ("counts", "i4", 2), ("alerts", "u1", 2), ("used", "?")], align=True
)
LineTable = Annotated[np.ndarray, Array(_LINE)]
# For each track and line: the side it is counted on, the side it is on, and whether it crossed to get there.
_SIDE = np.dtype([("counted", "i1"), ("now", "i1"), ("across", "?")])
Sides = Annotated[np.ndarray, Array(_SIDE, 2)]
MARGIN = 0.08  # chosen: heights past the line, so that standing on it counts nothing


class Lines:
    def __init__(self, context: Context, outlet: Outlet) -> None:
        self._context, self._outlet, self._size = context, outlet, context.scene.drawn_size
        self._table = context.arena.buffer("lines", MAX_LINES, _LINE)
        self._sides = context.arena.track_table("lines.sides", _SIDE, MAX_LINES)
        self.names: list[str] = []

    def replace(self, lines: tuple[Line, ...]) -> None:
        """A line that keeps its name keeps its counts."""
        counts = dict(zip(self.names, self._table["counts"].tolist(), strict=False))
        self.names = [line.name for line in lines]
        self._table["used"], self._sides["counted"] = False, 0
        for row, line in zip(self._table, lines, strict=False):
            row["points"], row["counts"] = np.array(line.points) * self._size, counts.get(line.name, 0)
            row["alerts"], row["used"] = [line.direction in ("both", way) for way in DIRECTIONS], True

    def check(self, armed: bool) -> None:
        if self.names:
            _watch(
                self._context.tracks, self._context.feedback, self._sides, self._table, *self._outlet, armed
            )

    def counts(self) -> dict[str, dict[str, int]]:
        rows = zip(self.names, self._table["counts"].tolist(), strict=False)
        return {name: dict(zip(DIRECTIONS, counts, strict=True)) for name, counts in rows}


@kernel
def _watch(
    tracks: Tracks,
    feedback: Feedback,
    sides: Sides,
    lines: LineTable,
    signals: Signals,
    tallies: Tally,
    armed: bool,
) -> None:
    outlet = (signals, tallies)
    for slot in range(len(tracks)):
        for index in range(len(lines)):
            if lines[index].used and is_active(tracks[slot]):
                _follow(tracks[slot], feedback[slot], sides[slot, index], lines[index], index, outlet, armed)


@routine
def _follow(track: Row, verdict: Row, side: Row, line: Row, index: int, outlet: Outlet, armed: bool) -> None:
    (x, y), ends = as_drawn(line.bend, track.x, track.y + track.height / 2), line.points
    along, distance = along_and_distance(ends, 0, 1, x, y)
    turn = (ends[1, 0] - ends[0, 0]) * (y - ends[0, 1]) - (ends[1, 1] - ends[0, 1]) * (x - ends[0, 0])
    now = 1 if turn > 0 else -1  # 1 is to the right, as the picture's y runs downward
    clear = distance > MARGIN * track.standing
    if track.newborn or side.counted == 0:
        side.counted, side.now = now * clear, now
    if now != side.now:
        side.now, side.across = now, 0 <= along <= 1
    if side.counted in (0, now) or not clear:
        return
    if not side.across:  # it went round an end
        side.counted = now
    elif track.status == LIVE and verdict.person >= PERSON and has_room(outlet):
        way = 0 if now > 0 else 1
        side.counted = now
        line.counts[way] += 1
        if armed and line.alerts[way]:
            signal = emit(outlet, LINE, CONFIRMED, track.id, body(track), verdict.person)
            signal.zone, signal.detail = index, 2 * line.counts[way] + way
