"""Which tracks are people who move, and not figures on a television."""

import math
from dataclasses import dataclass

from camd.events import Box
from camd.geometry.places import holds, length, middle, share_within, widened
from camd.people.pets import Pets
from camd.people.restless import Restless
from camd.people.sight import Body, Sight

# A figure on a screen is small, and cannot leave it. Both are shares of the picture.
WALKED, LARGE = 0.2, 0.33
SHIFTED = 0.3  # lengths: beside a pet or a curtain, changing pixels prove nothing and the body must move


@dataclass(slots=True)
class _Journey:
    start: Box
    moved_at: Box
    is_real: bool = False


class People:
    def __init__(self, restless: Restless, pets: Pets) -> None:
        self.moving: list[Body] = []
        self.present: list[Box] = []
        self._restless, self._pets = restless, pets
        self._journeys: dict[int, _Journey] = {}

    def update(self, sight: Sight, known: Box | None) -> None:
        """`known` is where someone was last seen. A track that starts there is them."""
        self._journeys = {
            it.serial: self._journeys.get(it.serial) or _Journey(it.box, it.box) for it in sight.bodies
        }
        self.moving, self.present = [], []
        for body in sight.bodies:
            journey = self._journeys[body.serial]
            walked = math.dist(middle(journey.start), middle(body.box))
            resumes = known is not None and holds(widened(known, 0.25), middle(journey.start))
            if body.is_person:
                likely = (resumes or length(body.box) > LARGE) and not self._restless.covers(journey.start)
                journey.is_real |= likely or walked > WALKED
                self.present += [body.box] * journey.is_real
                if journey.is_real and self._moves(body.box, journey, sight):
                    journey.moved_at = body.box
                    self.moving.append(body)

    def start_of(self, body: Body) -> Box:
        return self._journeys[body.serial].start

    def _moves(self, box: Box, journey: _Journey, sight: Sight) -> bool:
        if self._restless.is_at_screen(box) and self._restless.is_at_screen(journey.moved_at):
            return False  # Its figures drag the track about.
        if self._pets.are_near(box) or self._restless.covers(box):
            return math.dist(middle(box), middle(journey.moved_at)) > SHIFTED * length(box)
        stirring = (patch.box for patch in sight.patches if patch.stirs)
        return any(max(share_within(it, box), share_within(box, it)) > 0.5 for it in stirring)
