"""Beds, sofas and places where people often rest, to offer as resting places. No offer changes an alert."""

import secrets
import time
from collections.abc import Callable, Iterable

import msgspec

from camd.config.alerts import Zone
from camd.events import Box, Event
from camd.geometry.places import Point, blended, corners, holds, in_outline, middle
from camd.people.rests import Rests
from camd.publish.seen import is_held_back
from camd.runtime.store import Store

KIND, NAME = "resting-offers", "v1"
MIN_RESTS = 3
APART_SECONDS = 1800.0  # Rests closer together are one occasion, which also keeps writes rare.
FORGET_SECONDS = 30 * 86_400.0
MAX_PLACES = 24


class RestSpot(msgspec.Struct):
    id: str
    box: Box
    used: float
    """Unix time."""
    rests: int = 0
    falls: int = 0
    """How many of the rests were taken for a fall."""
    dismissed: bool = False
    furniture: bool = False
    """The classifier took it for a bed or sofa. It needs no rests, and counts none."""


class SavedRests(msgspec.Struct):
    view: str
    places: list[RestSpot]


class Offer(msgspec.Struct):
    id: str
    points: list[Point]
    rests: int
    falls: int
    furniture: bool


class Offers:
    def __init__(self, store: Store, view: str, clock: Callable[[], float] = time.time) -> None:
        self._store, self._view, self._clock = store, view, clock
        self.load()

    def load(self) -> None:
        saved = self._store.read(KIND, SavedRests).get(NAME)
        self._places = saved.places if saved and saved.view == self._view else []

    def learn(self, rests: Rests, alerts: Iterable[Event] = ()) -> None:
        """A fall from which someone got up unaided may have been a rest too."""
        while rests.found:
            self._count(rests.found.popleft(), was_fall=False)
        for alert in alerts:
            if is_held_back(alert) and "seen-on-furniture" in alert.evidence and alert.box:
                self._count(alert.box, was_fall=False)
            elif "rose" in alert.evidence and alert.track and alert.box and rests.is_alone(alert.box):
                self._count(alert.box, was_fall=True)

    def set_furniture(self, boxes: Iterable[Box]) -> None:
        """In place of those of an earlier look, since which the camera may have been turned."""
        self._places = [it for it in self._fresh() if it.dismissed or not it.furniture]
        for box in boxes:
            if not any(it.dismissed and holds(it.box, middle(box)) for it in self._places):
                self._add(box).furniture = True
        self._save()

    def current(self, zones: Iterable[Zone]) -> list[Offer]:
        """With no margin: the floor beside a bed is where people fall."""
        marked = [zone.points for zone in zones if zone.resting]
        return [
            Offer(place.id, corners(place.box), place.rests, place.falls, place.furniture)
            for place in self._fresh()
            if (place.furniture or place.rests >= MIN_RESTS)
            and not place.dismissed
            and not any(in_outline(points, middle(place.box)) for points in marked)
        ]

    def dismiss(self, offer_id: str) -> bool:
        """Returns whether there is such a place."""
        for place in self._places:
            if place.id == offer_id:
                place.dismissed = True
                self._save()
                return True
        return False

    def _fresh(self) -> list[RestSpot]:
        return [it for it in self._places if it.dismissed or self._clock() - it.used < FORGET_SECONDS]

    def _count(self, box: Box, was_fall: bool) -> None:
        now, self._places = self._clock(), self._fresh()
        counting = (it for it in self._places if it.dismissed or not it.furniture)
        place = next((it for it in counting if holds(it.box, middle(box))), None)
        if place is None:
            place = self._add(box)
        elif place.dismissed or abs(now - place.used) < APART_SECONDS:
            return
        place.rests, place.falls, place.used = place.rests + 1, place.falls + was_fall, now
        place.box = blended(place.box, box, 1 / min(place.rests, 10))
        self._save()

    def _add(self, box: Box) -> RestSpot:
        if len(self._places) >= MAX_PLACES:
            least = min(self._places, key=lambda it: (it.dismissed, it.furniture, it.rests, it.used))
            self._places.remove(least)
        self._places.append(place := RestSpot(secrets.token_hex(4), box, self._clock()))
        return place

    def _save(self) -> None:
        self._store.put(KIND, NAME, SavedRests(self._view, self._places))
