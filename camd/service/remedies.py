"""The shapes that would stop a false alarm from coming back. They are only ever offered."""

from collections.abc import Sequence
from typing import Literal

import msgspec

from camd.config.settings import Settings
from camd.events import Box
from camd.geometry.places import Point, corners, holds, in_outline, middle
from camd.service.history_rows import PASSING, Row

Shape = Literal["resting", "ignore"]
_NO_PERSON = {"seen-screen", "seen-thing"}
_SOMEONE = {"seen-on-furniture", "seen-lying", "seen-low", "second-look", "rose"}
_MOVES_ABOUT = {"seen-pet", "seen-upright"}  # No shape helps, and one on the floor would hide a real fall.


class Remedy(msgspec.Struct):
    shape: Shape
    points: list[Point]


def remedies_for(row: Row, settings: Settings, screens: Sequence[Box]) -> list[Remedy]:
    """With no margin round the alert's box: the floor beside a bed is where people fall."""
    if not (row.event and (box := row.event.box)) or row.kind not in ("fall", *PASSING):
        return []
    words = {*row.event.evidence, *(row.ending.evidence if row.ending else ())}
    marked = [it.points for it in settings.ignore]
    marked += [it.points for it in settings.zone if it.resting and row.kind == "fall"]
    if words & _MOVES_ABOUT or any(in_outline(points, middle(box)) for points in marked):
        return []
    if screen := next((it for it in screens if holds(it, middle(box))), None):
        return [Remedy("ignore", corners(screen))]
    resting, ignore = Remedy("resting", corners(box)), Remedy("ignore", corners(box))
    if row.kind != "fall" or words & _NO_PERSON:
        return [ignore]
    return [resting] if words & _SOMEONE else [resting, ignore]
