"""When silhouettes may have lost someone, and when the whole picture is searched for them."""

import math

from camd.geometry.boxes import contains
from camd.people.exits import Exits
from camd.people.people import People
from camd.people.person import Body
from camd.rules.classifier.reading import is_readable

# Chosen.
MIN_GAP_S = 1.9  # between two pictures: someone may have gone down unseen
CALM_S = 5.0  # A search waits until nobody has walked, and the light has been steady, for this long.
MAX_PUT_OFF_S = 60.0  # Unless it is for a vanishing, it waits no longer than this.
LEAVING_S = 3.0  # Someone who vanishes at an exit so soon after walking has left.
SEARCH_EVERY_S, SEARCHES_AT_ONCE = 180.0, 4  # Beyond this rate a search is late, but it is never dropped.


class SearchTimes:
    def __init__(self, people: People, exits: Exits) -> None:
        self._people, self._exits = people, exits
        self._latest_at: float | None = None
        """By when the wanted search starts even without calm, or None if none is wanted."""
        self._calm_at = self._followed_at = 0.0
        self._allowed_at = -math.inf
        self.lose_sight()

    @property
    def is_due(self) -> bool:
        if self._latest_at is None:
            return False
        return self._people.clock >= max(min(self._calm_at, self._latest_at), self._allowed_at)

    def lose_sight(self) -> None:
        self._calm_at = self._people.clock + CALM_S
        self._latest_at = min(self._latest_at or math.inf, self._people.clock + MAX_PUT_OFF_S)

    def note_search(self) -> None:
        """Call it as a search starts, so that what happens during it wants another."""
        saved_s = (SEARCHES_AT_ONCE - 1) * SEARCH_EVERY_S
        self._allowed_at = max(self._allowed_at, self._people.clock - saved_s) + SEARCH_EVERY_S
        self._latest_at = None

    def follow(self, step: float) -> None:
        """Call it in every frame. A change of light and a move of the camera both unsettle the scene."""
        people = self._people
        if step >= MIN_GAP_S or people.scene.settling:
            self.lose_sight()
        if not people.look_s:
            return
        if not is_readable(people.scene.picture[0, ::16, ::16]):  # A slow dawn unsettles nothing.
            self.lose_sight()
        everyone = people.everyone()
        bodies = [person.body for person in everyone if person.body]
        self._calm_at = max([self._calm_at, *(body.walked_at + CALM_S for body in bodies)])
        for time, body in (person.vanished for person in everyone if person.vanished):
            if time > self._followed_at and not self._is_explained(body, bodies):
                self._latest_at = self._latest_at or math.inf
                self._calm_at = max(self._calm_at, people.clock + CALM_S)
        self._followed_at = people.clock

    def _is_explained(self, gone: Body, others: list[Body]) -> bool:
        """They walked out, or became part of another body."""
        left, top, right, bottom = gone.edges
        if any(contains(other.edges, (left + right) / 2, (top + bottom) / 2) for other in others):
            return True
        has_walked = self._people.clock - gone.walked_at < LEAVING_S
        return has_walked and self._exits.is_exit(self._people.view.box([*gone.edges]))
