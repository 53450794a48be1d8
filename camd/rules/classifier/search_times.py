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
MAX_PUT_OFF_S = 60.0  # After a loss of sight, it waits no longer than this.
LEAVING_S = 3.0  # Someone who vanishes at an exit so soon after walking has left.
SEARCH_EVERY_S = 240.0  # Beyond this rate a search is late, but it is never dropped.
SAVED_SEARCHES, KEPT_FOR_LOST_SIGHT = 5, 3  # how many can be made at once, and how many no vanishing may use


class SearchTimes:
    def __init__(self, people: People, exits: Exits) -> None:
        self._people, self._exits = people, exits
        self._lost_sight_at: float | None = None
        self._vanished_at: float | None = None
        self._calm_at = self._followed_at = 0.0
        self._allowed_at = self.walked_at = -math.inf
        self.lose_sight()

    @property
    def is_due(self) -> bool:
        now = self._people.clock
        if self._lost_sight_at is not None:
            return now >= max(min(self._calm_at, self._lost_sight_at + MAX_PUT_OFF_S), self._allowed_at)
        allowed_at = self._allowed_at + KEPT_FOR_LOST_SIGHT * SEARCH_EVERY_S
        return self._vanished_at is not None and now >= max(self._calm_at, allowed_at)

    def lose_sight(self) -> None:
        self._calm_at = self._people.clock + CALM_S
        if self._lost_sight_at is None:
            self._lost_sight_at = self._people.clock

    def note_search(self) -> None:
        """Call it as a search starts, so that what happens during it wants another."""
        saved_s = (SAVED_SEARCHES - 1) * SEARCH_EVERY_S
        self._allowed_at = max(self._allowed_at, self._people.clock - saved_s) + SEARCH_EVERY_S
        self._lost_sight_at = self._vanished_at = None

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
        self.walked_at = max([self.walked_at, *(body.walked_at for body in bodies)])
        self._calm_at = max(self._calm_at, self.walked_at + CALM_S)
        if self._vanished_at is not None and self.walked_at > self._vanished_at + CALM_S:
            self._vanished_at = None  # They have been seen since, or someone is about who would see them.
        for time, body in (person.vanished for person in everyone if person.vanished):
            if time > self._followed_at and not self._is_explained(body, bodies):
                self._vanished_at, self._calm_at = time, max(self._calm_at, time + CALM_S)
        self._followed_at = people.clock

    def _is_explained(self, gone: Body, others: list[Body]) -> bool:
        """They walked out, or became part of another body."""
        left, top, right, bottom = gone.edges
        if any(contains(other.edges, (left + right) / 2, (top + bottom) / 2) for other in others):
            return True
        has_walked = self._people.clock - gone.walked_at < LEAVING_S
        return has_walked and self._exits.is_exit(self._people.view.box([*gone.edges]))
