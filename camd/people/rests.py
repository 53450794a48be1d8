"""Finds each time that someone sat or lay for a while, and then got up unaided."""

from collections import deque
from dataclasses import dataclass

from camd.events import Box
from camd.geometry.places import around, holds, middle, share_within, widened
from camd.people.person import Person

# Chosen.
MIN_REST_S = 120.0
MAX_LEAVING_S = 30.0  # from when they were last seen down until they have walked off
HELPER_REACH = 0.3  # of the body's length: anyone else this near may have helped
MAX_SEATS = 8


@dataclass(slots=True)
class _Seat:
    person: Person
    box: Box
    since: float
    last_down: float


class Rests:
    def __init__(self) -> None:
        self.found: deque[Box] = deque(maxlen=MAX_SEATS)
        """The places of the latest rests, until they are taken."""
        self._people: list[Person] = []
        self._seats: list[_Seat] = []

    def follow(self, people: list[Person], now: float) -> None:
        self._people = people
        self._seats = [seat for seat in self._seats if now - seat.last_down < MAX_LEAVING_S]
        for person in people:
            self._follow(person, now)

    @property
    def has_seats(self) -> bool:
        return bool(self._seats)

    def is_alone(self, box: Box) -> bool:
        near = widened(box, HELPER_REACH)
        return sum(share_within(other.box, near) > 0 for other in self._people) <= 1

    def _follow(self, person: Person, now: float) -> None:
        box, is_down = person.box, person.posture in ("sit", "lie")
        seat = next((it for it in self._seats if self._is_theirs(it, person)), None)
        if seat and holds(seat.box, middle(box)):
            seat.person = person
            if is_down:
                seat.box, seat.last_down = box, now
            return
        # Posture flickers, so they are up only once they stand somewhere else.
        if seat and (is_down or person.posture == "stand"):
            self._seats.remove(seat)
            has_rested = seat.last_down - seat.since >= MIN_REST_S
            if has_rested and not is_down and self.is_alone(around([seat.box, box])):
                self.found.append(seat.box)
        if is_down and len(self._seats) < MAX_SEATS:
            self._seats.append(_Seat(person, box, now, now))

    def _is_theirs(self, seat: _Seat, person: Person) -> bool:
        """A track that breaks is carried on by the next one in the same place."""
        return seat.person is person or (
            seat.person not in self._people and holds(seat.box, middle(person.box))
        )
