"""A camera on its side: its walkers lie level, and travel up and down the picture.

Whatever is level in an upright picture, such as a crawler, a dog or a car, travels along its length instead.
"""

from typing import Annotated

import numpy as np

from camd.alerts.machine import Alerts
from camd.alerts.records import Report
from camd.feedback import MAX_BODIES, PERSON
from camd.geometry.boxes import area, bounds
from camd.geometry.fields import point_fields
from camd.kernels import Array, Row, kernel, routine
from camd.people.bodies.table import Bodies, is_moving, is_narrow, is_seen
from camd.rules.zones.table import ZoneTable, is_resting_place
from camd.tracking.state.context import Context

CAUSE = "sideways"
SUBJECT = -1  # blindness has 0, and the other tamper alerts count up from 1
_WALK = np.dtype(
    [
        ("serial", "i8"),  # of the body in the same row
        *point_fields("from_"),
        *((name, "f4") for name in ("length", "level_s")),
        ("came_in", "?"),  # over the picture's top or bottom edge
        ("counted", "?"),
    ],
    align=True,
)
Walks = Annotated[np.ndarray, Array(_WALK)]
# Chosen.
MIN_ASPECT, MAX_ASPECT = 2.0, 6.0  # width over height
MIN_FILL, MAX_FILL = 0.25, 0.8  # of its box: a walker with a long shadow fills less, and a blind or door more
MIN_LENGTH = 0.2  # of the picture's width
EDGE_MARGIN = 0.05  # of the picture's height
MAX_VOTES = 5.0  # either way. A level walk is one for, and a second of upright walking one against
# Fitted to three clips, turned on their side. A fall is quicker, and a roll out of bed goes less far.
MIN_LEVEL_S = 2.0
MIN_TRAVEL, MIN_TRAVEL_FROM_EDGE = 0.75, 0.5  # in the body's lengths


class SidewaysRule:
    def __init__(self, context: Context, bodies: np.ndarray, zones: np.ndarray) -> None:
        walks = context.arena.buffer("sideways.walks", MAX_BODIES, _WALK)
        self._arguments = (bodies, walks, zones, *context.scene.size)
        self._votes, self._is_sideways = 0.0, False

    @property
    def cause(self) -> str | None:
        return CAUSE if self._is_sideways else None

    def check(self, step: float, alerts: Alerts) -> None:
        """Call it after the bodies are followed, and before falls are looked for."""
        if votes := _count_votes(*self._arguments, self._is_sideways, step):
            self._votes = min(max(self._votes + votes, -MAX_VOTES), MAX_VOTES)
            self._is_sideways = self._votes > -1 if self._is_sideways else self._votes >= 1
        is_due = self._is_sideways and alerts.settings.tamper
        if is_due != bool(alerts.get("tamper", SUBJECT)):
            alerts.report(Report("tamper", SUBJECT, "holds" if is_due else "ended", (CAUSE,) * is_due))


@kernel
def _count_votes(
    bodies: Bodies, walks: Walks, zones: ZoneTable, columns: int, rows: int, is_sideways: bool, step: float
) -> float:
    votes = 0.0
    for row in range(len(bodies)):
        body, walk = bodies[row], walks[row]
        if not is_seen(body):
            continue
        x, y = (body.left + body.right) / 2, (body.top + body.bottom) / 2
        is_tall = body.bottom - body.top > body.right - body.left
        if walk.serial != body.serial or is_tall or is_resting_place(zones, x, y):
            _start_walk(walk, body, rows)
        if is_moving(body) and is_narrow(body) and body.person >= PERSON:
            votes -= step
        elif is_moving(body) and not walk.counted and _is_level_figure(body, columns):
            walk.level_s, walk.length = walk.level_s + step, max(walk.length, body.right - body.left)
            walk.counted = _has_gone_broadside(walk, x, y)
            votes += walk.counted
        if is_sideways and walk.counted:
            body.drop = 0  # Its walk down the picture was no fall. If it stays down, that is still raised.
    return votes


@routine
def _start_walk(walk: Row, body: Row, rows: int) -> None:
    at_top, at_bottom = body.top < EDGE_MARGIN * rows, body.bottom > (1 - EDGE_MARGIN) * rows
    walk.came_in = walk.serial != body.serial and at_top != at_bottom
    walk.from_x = (body.left + body.right) / 2
    walk.from_y = rows * at_bottom if walk.came_in else (body.top + body.bottom) / 2
    walk.serial, walk.length, walk.level_s, walk.counted = body.serial, 0, 0, False


@routine
def _is_level_figure(body: Row, columns: int) -> bool:
    width, height = body.right - body.left, body.bottom - body.top
    return (
        MIN_ASPECT * height < width < MAX_ASPECT * height
        and MIN_FILL < body.area / area(bounds(body)) < MAX_FILL
        and width > MIN_LENGTH * columns
        # Seen from a ceiling, people lean away from the picture's middle, so they never lie across it.
        and body.left < columns / 2 < body.right
    )


@routine
def _has_gone_broadside(walk: Row, x: float, y: float) -> bool:
    needed = walk.length * (MIN_TRAVEL_FROM_EDGE if walk.came_in else MIN_TRAVEL)
    return walk.level_s >= MIN_LEVEL_S and abs(y - walk.from_y) > max(needed, abs(x - walk.from_x))
