"""Where the last person to move is now.

Tracks break at furniture, and someone who sits still may become background. So a track only says that this is
a person, and from there the place is followed by whatever moves in it.
"""

import math
from typing import Literal

from camd.events import Box
from camd.geometry.places import around, length, middle, share_within, widened
from camd.people.exits import Exits
from camd.people.movement import has_moved, note_who_is_real
from camd.people.patches import Patch, patches_in
from camd.people.people import People
from camd.people.person import Person
from camd.people.pets import Pets
from camd.people.restless import Restless

Status = Literal["unseen", "in-view", "went-out", "vanished"]

# Chosen. A sign of life is movement in several looks close together, which a flash or a key frame is not.
MIN_LIVELY_LOOKS, LIVELY_FADE_S = 2.5, 5.0
MIN_WHOLE_BODY = 0.5  # of the person's length
SETTLED_S = 2.0  # after the body last moved, it is either still there or gone
MAX_UNTRACKED_S = 10.0  # only what was a person's track this lately can vanish
MIN_SHOWING = 0.08  # of the box's area: a head over the back of a chair
MIN_BRIGHTNESS = 0.75  # of that in which they were last seen
MIN_AWAY_S = 20.0  # a shorter absence is a pillar or a broken track, and teaches no exit


class Whereabouts:
    def __init__(self, exits: Exits) -> None:
        self._exits = exits
        self.forget()

    def forget(self) -> None:
        self.status: Status = "unseen"
        self.place: Box | None = None
        self.absent_s = 0.0
        """Since they went out or vanished."""
        self.has_settled = False
        """They were looked for after they last moved, and were still there."""
        self.moved_at = -math.inf
        """The time of the last sign of life, on `People.clock`."""
        self._restless, self._pets = Restless(), Pets()
        self._length = self._liveliness = self._brightness = 0.0
        self._untracked_s = math.inf
        self._settling_s: float | None = None
        """Since the whole body moved, until it has been looked for."""

    def restore(self, status: Status, place: Box | None, absent_s: float) -> None:
        self.status, self.place, self.absent_s = status, place, absent_s
        self._length = length(place) if place else 0.0

    def lose_sight(self) -> None:
        """Whoever is missing after a gap in the pictures, or a change of light, may just have walked out."""
        self._settling_s, self._untracked_s, self._liveliness = None, math.inf, 0.0

    def follow(self, people: People, wall_time: float) -> bool:
        """Returns whether there is a sign of life."""
        step, scene = people.look_s, people.scene
        self.absent_s += step
        self._untracked_s += step
        self._liveliness *= math.exp(-step / LIVELY_FADE_S)
        if scene.settling:
            self.lose_sight()
            return False
        patches, brightness = patches_in(scene, people.view), float(scene.picture[0, ::16, ::16].mean())
        person = min(self._moving(people, patches), key=self._distance, default=None)
        stirring = self._stirring(patches)
        whole = [box for box in stirring if length(box) > MIN_WHOLE_BODY * self._length]
        # A hand that waves from behind the sofa must not call the alert off.
        moved = bool(person or whole or (stirring and self.status == "in-view"))
        self._liveliness += moved
        alive = moved and self._liveliness >= MIN_LIVELY_LOOKS
        if self.status != "in-view":
            if not (alive and (person or self.status == "vanished")):
                return False
            self._come_back(person.first_box if person else around(whole), wall_time)
            # Someone who half rises and sinks back, with no track, vanishes again.
            self._untracked_s = -math.inf
        if person:
            self.place, self._length, self._untracked_s = person.box, length(person.box), 0.0
        elif whole:
            self.place = around(whole)
        if person or whole:
            self._settling_s, self.has_settled = 0.0, False
            self._brightness = max(brightness, 0.95 * self._brightness)
        elif self._settling_s is not None:
            self._settling_s += step
            if self._settling_s >= SETTLED_S:
                self._look_for_them(patches, brightness)
        elif self._was_lost_at_a_door():  # Opening one often changes the light.
            self._settling_s = 0.0
        if alive:
            self.moved_at = people.clock
        return alive

    def _was_lost_at_a_door(self) -> bool:
        is_unsettled = self.status == "in-view" and not self.has_settled
        return bool(is_unsettled and self.place and self._exits.door_at(self.place))

    def _moving(self, people: People, patches: list[Patch]) -> list[Person]:
        """The real people who move. What else moves is learnt as a pet or a restless place."""
        self._restless.screens = people.screens.switched_on
        tracked = [person for person in people.tracked() if person.is_person]
        note_who_is_real(tracked, self.place, self._restless)
        moving = [it for it in tracked if it.is_real and has_moved(it, patches, self._restless, self._pets)]
        for person in moving:
            person.moved_box = person.box
        occupied = [person.box for person in tracked if person.is_real]
        occupied += [self.place] if self.place and self.status == "in-view" else []
        self._restless.learn(patches, occupied, people.look_s)
        self._pets.follow(patches, occupied, MIN_WHOLE_BODY * self._length, people.look_s)
        return moving

    def _distance(self, person: Person) -> float:
        return math.dist(middle(person.box), middle(self.place or person.box))

    def _stirring(self, patches: list[Patch]) -> list[Box]:
        """What moves where they are. A pet does not hide someone who is already on the move."""
        if self.place is None or (self._settling_s is None and self._pets.are_near(self.place)):
            return []
        near = widened(self.place, 0.2)
        there = (box for box, stirs in patches if stirs and share_within(box, near) > 0.5)
        return [box for box in there if not self._restless.covers(box)]

    def _look_for_them(self, patches: list[Patch], brightness: float) -> None:
        assert self.place is not None
        self._settling_s = None
        showing = sum(share_within(self.place, patch.box) for patch in patches)
        if showing > MIN_SHOWING or self._exits.is_resting_place(self.place):
            self.has_settled = True
        elif self._exits.is_exit(self.place) or self._exits.door_at(self.place):
            self.status, self.absent_s = "went-out", SETTLED_S
        elif self._untracked_s < MAX_UNTRACKED_S and brightness > MIN_BRIGHTNESS * self._brightness:
            self.status, self.absent_s = "vanished", SETTLED_S

    def _come_back(self, where: Box, wall_time: float) -> None:
        if self.status == "unseen" or self.absent_s >= MIN_AWAY_S:
            self._exits.learn(where, "appeared", wall_time)
            if self.place:
                self._exits.learn(self.place, "left", wall_time)
        self.status = "in-view"
