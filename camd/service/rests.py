"""Finds, in the published events, each time that someone sat or lay and then got up unaided."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from camd.events import Box, Event
from camd.feedback import PERSON
from camd.geometry.places import around, holds, middle, share_within, widened

REST_S = 120.0
LEAVE_S = 30.0  # from when they were last seen down until they have walked off
REACH = 0.3  # of the body's length: anyone else this near may have helped
MAX_SEATS = 8


class Rest(NamedTuple):
    box: Box
    was_fall: bool


@dataclass(slots=True)
class _Seat:
    track: int
    box: Box
    since: float
    last_down: float


class Rests:
    def __init__(self) -> None:
        self._people: dict[int, Box] = {}
        self._seats: list[_Seat] = []

    def note(self, event: Event) -> Rest | None:
        if event.track is None or event.box is None:
            return None
        if event.type == "fall":
            rose = event.state == "cleared" and "rose" in event.evidence
            return Rest(event.box, True) if rose and self._is_alone(event.box) else None
        if event.type != "track":
            return None
        if event.state == "end" or (event.confidence or 0) < PERSON:
            self._people.pop(event.track, None)
            return None
        self._people[event.track] = event.box
        if self._seats or event.posture in ("sit", "lie"):
            return self._follow(event, event.track, event.box)
        return None

    def _follow(self, event: Event, track: int, box: Box) -> Rest | None:
        now, down = event.stream_time, event.posture in ("sit", "lie")
        self._seats = [seat for seat in self._seats if 0 <= now - seat.last_down < LEAVE_S]
        seat = next((it for it in self._seats if self._is_theirs(it, track, box)), None)
        if seat and holds(seat.box, middle(box)):
            seat.track = track
            if down:
                seat.box, seat.last_down = box, now
            return None
        # Posture flickers, so they are up only once they stand somewhere else.
        if seat and (down or event.posture == "stand"):
            self._seats.remove(seat)
            if not down and seat.last_down - seat.since >= REST_S and self._is_alone(around([seat.box, box])):
                return Rest(seat.box, False)
        if down and len(self._seats) < MAX_SEATS:
            self._seats.append(_Seat(track, box, now, now))
        return None

    def _is_theirs(self, seat: _Seat, track: int, box: Box) -> bool:
        """A track that breaks is carried on by the next one in the same place."""
        return seat.track == track or (seat.track not in self._people and holds(seat.box, middle(box)))

    def _is_alone(self, box: Box) -> bool:
        near = widened(box, REACH)
        return sum(share_within(other, near) > 0 for other in self._people.values()) <= 1
