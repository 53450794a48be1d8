"""The people stage: it runs the sensors, and keeps one record of each person from what they say."""

from collections import deque

import numpy as np

from camd.feedback import PERSON
from camd.geometry.boxes import centred
from camd.people.bodies.sensor import BodySensor
from camd.people.figures.figure import FigureReader
from camd.people.person import Body, Person
from camd.people.postures import POSTURES
from camd.people.rests import Rests
from camd.people.screens.finder import ScreenFinder
from camd.scene.view import View
from camd.tracking.state.context import Context
from camd.tracking.state.tracks import LIVE, TENTATIVE

# Chosen.
LOOK_S = 0.19
FIND_RESTS_S, FOLLOW_RESTS_S = 2.9, 0.9  # between looks, while nobody rests and while someone does
KEEP_LOST_S = 2.0
KEEP_LOST_AT_SCREEN_S = 120.0  # long enough for a fall in front of it to be raised

_TRACK = ["serial", "shared", "area", "x", "y", "width", "height", "left", "top", "right", "bottom"]
_BODY = ["serial", "slot", "stood_top", "stood_foot", "since_walking", "left", "top", "right", "bottom"]


class People:
    view: View
    """Set it once every stage is built."""

    def __init__(self, context: Context) -> None:
        self.figures = FigureReader(context)
        self.screens = ScreenFinder(context)
        self.bodies = BodySensor(context)
        self.rests = Rests()
        self.clock = 0.0
        self.look_s = 0.0
        """Five times a second, the seconds since the last such look. In other frames it is 0."""
        self.scene = context.scene
        self._tracks, self._bodies = context.tracks[_TRACK], self.bodies.table[_BODY]
        self._statuses, self._postures = context.tracks["status"], self.figures.table["posture"]
        self._confidences = context.feedback["person"]
        self._everyone: list[Person] = []
        self._is_stale = True
        self._waited = self._rests_due = self._read_at = 0.0

    def follow(self, step: float) -> None:
        self.clock, self._waited, self._is_stale = self.clock + step, self._waited + step, True
        self.figures.read(step)
        self.bodies.follow(step)
        self.look_s = self._waited if self._waited >= LOOK_S else 0.0
        if self.look_s:
            self._waited = 0.0
            self.screens.look(self.look_s, self.everyone)
            if self.clock >= self._rests_due:
                self.rests.follow([it for it in self.everyone() if it.is_person], self.clock)
                self._rests_due = self.clock + (FOLLOW_RESTS_S if self.rests.has_seats else FIND_RESTS_S)

    def everyone(self) -> list[Person]:
        """With the lately lost. To save time the records are updated when read, and not in every frame."""
        if self._is_stale:
            self._read_bodies(self._read_tracks())
            self._is_stale, self._read_at = False, self.clock
            lost = deque((it for it in self._everyone if self._is_remembered(it)), len(self._tracks))
            self._everyone = [it for it in self._everyone if it.slot >= 0 or it.body or it in lost]
        return self._everyone

    def tracked(self) -> list[Person]:
        return sorted((person for person in self.everyone() if person.slot >= 0), key=lambda it: it.slot)

    def _read_tracks(self) -> dict[int, Person]:
        """Returns those who have a track, by its slot."""
        tracked = {}
        before = {person.track: person for person in self._everyone if person.slot >= 0}
        for slot, status in enumerate(self._statuses.tolist()):
            if status not in (LIVE, TENTATIVE):
                continue
            serial, shared, pixels, *numbers = self._tracks.item(slot)
            edges, (left, top, right, bottom) = centred(*numbers[:4]), numbers[4:]
            box = self.view.box([*edges])
            if (person := before.pop(serial, None)) is None:
                self._everyone = [it for it in self._everyone if it.track != serial or it.body]
                self._everyone.append(person := Person(box, box, box, track=serial))
            person.slot, person.box, person.edges, person.is_merged = slot, box, edges, bool(shared)
            person.pixels, person.shown = pixels, (left, top, right, bottom) if pixels else None
            person.posture = POSTURES[self._postures.item(slot)]
            person.confidence = self._confidences.item(slot)
            person.is_person = status == LIVE and person.confidence >= PERSON
            tracked[slot] = person
        for person in before.values():
            person.slot, person.is_person, person.lost_at = -1, False, self._read_at
        return tracked

    def _read_bodies(self, tracked: dict[int, Person]) -> None:
        """A body belongs to whoever's track lies on it, or else stays with whoever had it."""
        table = self.bodies.table
        before = {person.body.serial: (person, person.body) for person in self._everyone if person.body}
        for person, _ in before.values():
            person.body = None
        for row in np.flatnonzero((table["serial"] != 0) & (table["person"] >= PERSON)).tolist():
            serial, slot, head, foot, since_walking, left, top, right, bottom = self._bodies.item(row)
            owners = [tracked.get(slot), before.pop(serial)[0] if serial in before else None]
            if (owner := next((it for it in owners if it and not it.body), None)) is None:
                box = self.view.box([left, top, right, bottom])
                self._everyone.append(owner := Person(box, box, box))
            owner.body = Body(serial, (left, top, right, bottom), foot - head, self.clock - since_walking)
        for person, body in before.values():
            person.vanished = (self.clock, body)

    def _is_remembered(self, person: Person) -> bool:
        if person.slot >= 0:
            return False
        if person.vanished and self.clock - person.vanished[0] < KEEP_LOST_S:
            return True
        keep_s = KEEP_LOST_AT_SCREEN_S if person.is_off_screen else KEEP_LOST_S
        return person.lost_at is not None and self.clock - person.lost_at <= keep_s
