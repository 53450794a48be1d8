"""Where someone may go out of sight without cause for alarm."""

from typing import Literal

import msgspec

from camd.config.alerts import Exit
from camd.config.settings import Settings
from camd.events import Box
from camd.geometry.places import around, blended, holds, in_outline, middle, share_within, widened

# Chosen.
EDGE_MARGIN = 0.03  # of the picture
TOP_EDGE_MARGIN = 0.2  # a head cut by the top of the picture is not leaving, but feet this near to it are
MIN_PASSAGES = 3  # in and out, before a place is an exit: getting up once from behind a sofa makes only two
DOORWAY_MARGIN = 0.15  # how far round a learnt exit still counts, in body lengths
MIN_IN_DOOR = 1 / 3  # of the body's box: the last that shows of someone who goes through may be a shoulder
MAX_DOORWAYS = 16
FORGET_S = 30 * 86_400.0  # furniture is moved


class Doorway(msgspec.Struct):
    box: Box
    used: float
    """Unix time."""
    appeared: int = 0
    left: int = 0

    @property
    def is_exit(self) -> bool:
        return min(self.appeared, self.left) > 0 and self.appeared + self.left >= MIN_PASSAGES


class Exits:
    def __init__(self, settings: Settings) -> None:
        self.doorways: list[Doorway] = []
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._round = settings.unwarp.is_round
        self._drawn = [each.points for each in (*settings.alerts.inactivity.exits, *settings.ignore)]
        self._resting = [zone.points for zone in settings.zone if zone.resting]
        self._beds = [zone for zone in settings.zone if zone.bed]
        self._doors = [each for each in settings.alerts.inactivity.exits if each.kind]

    @property
    def learnt(self) -> list[Box]:
        return [doorway.box for doorway in self.doorways if doorway.is_exit]

    def is_exit(self, box: Box) -> bool:
        left, top, width, height = box
        at_top = top < EDGE_MARGIN and (self._round or height < TOP_EDGE_MARGIN)
        if at_top or min(left, 1 - left - width, 1 - top - height) < EDGE_MARGIN:
            return True
        drawn = any(in_outline(points, middle(box)) for points in self._drawn)
        return drawn or any(holds(widened(each, DOORWAY_MARGIN), middle(box)) for each in self.learnt)

    def door_at(self, box: Box) -> Exit | None:
        """A front door silences alerts, so only the body's middle can show that it was used."""
        entered = [it for it in self._doors if in_outline(it.points, middle(box))]
        touched = [
            it
            for it in self._doors
            if it.kind == "door" and share_within(box, around((*at, 0, 0) for at in it.points)) >= MIN_IN_DOOR
        ]
        return min(entered or touched, key=lambda it: it.kind != "door", default=None)

    def bed_at(self, box: Box) -> str | None:
        return next((bed.name for bed in self._beds if in_outline(bed.points, middle(box))), None)

    def is_resting_place(self, box: Box) -> bool:
        return any(in_outline(points, middle(box)) for points in self._resting)

    def learn(self, box: Box, passage: Literal["appeared", "left"], wall_time: float) -> None:
        doorway = next(
            (it for it in self.doorways if holds(widened(it.box, DOORWAY_MARGIN), middle(box))), None
        )
        if doorway is None:
            if self.is_exit(box):
                return
            if len(self.doorways) >= MAX_DOORWAYS:
                self.doorways.remove(min(self.doorways, key=lambda it: (it.is_exit, it.used)))
            self.doorways.append(doorway := Doorway(box, wall_time))
        doorway.box, doorway.used = blended(doorway.box, box, 0.25), wall_time
        setattr(doorway, passage, min(getattr(doorway, passage) + 1, MIN_PASSAGES))
        # Only here, where someone is about: an empty house keeps the door that they will come back by.
        self.doorways = [it for it in self.doorways if wall_time - it.used < FORGET_S]
