"""The screens that the pipeline has learnt: kept across restarts, and offered as ignore masks."""

import logging
import secrets
import time
from collections.abc import Callable, Iterable

import msgspec

from camd.config.alerts import Outline
from camd.events import Box
from camd.geometry.places import Point, corners, holds, in_outline, middle
from camd.pipeline import Pipeline
from camd.runtime.store import Store
from camd.service.offers import FORGET_SECONDS, MAX_PLACES

log = logging.getLogger(__name__)

KIND, NAME = "screen-offers", "v1"
SAVE_SECONDS = 6 * 3600.0


class ScreenSpot(msgspec.Struct):
    id: str
    box: Box
    played: float
    """Unix time."""
    dismissed: bool = False


class SavedScreens(msgspec.Struct):
    view: str
    places: list[ScreenSpot]


class ScreenOffer(msgspec.Struct):
    id: str
    points: list[Point]
    ignored: bool


class ScreenOffers:
    def __init__(
        self, store: Store, pipeline: Pipeline, view: str, clock: Callable[[], float] = time.time
    ) -> None:
        self._store, self._pipeline, self._view, self._clock = store, pipeline, view, clock
        self.load()

    def load(self) -> None:
        saved = self._store.read(KIND, SavedScreens).get(NAME)
        places = saved.places if saved and saved.view == self._view else []
        self._places = [it for it in places if it.dismissed or self._clock() - it.played < FORGET_SECONDS]
        self._tell_pipeline()

    def learn(self) -> None:
        now = self._clock()
        for screen in self._pipeline.people.screens.screens:
            place = self._place_at(screen.box)
            if place is None:
                log.info("taking %s for a screen, which is ignored while it plays", corners(screen.box))
                if len(self._places) >= MAX_PLACES:
                    self._places.remove(min(self._places, key=lambda it: (it.dismissed, it.played)))
                self._places.append(ScreenSpot(secrets.token_hex(4), screen.box, now))
                self._save()
            elif screen.ignored and abs(now - place.played) >= SAVE_SECONDS:
                place.box, place.played = screen.box, now
                self._save()

    def current(self, masks: Iterable[Outline]) -> list[ScreenOffer]:
        """Every screen that may be ignored, unless the user has masked it already."""
        self.learn()
        drawn = [mask.points for mask in masks]
        return [
            ScreenOffer(place.id, corners(screen.box), screen.ignored)
            for screen in self._pipeline.people.screens.screens
            if (place := self._place_at(screen.box))
            and not any(in_outline(points, middle(screen.box)) for points in drawn)
        ]

    def dismiss(self, offer_id: str) -> bool:
        """It is no screen, and is watched from now on. Returns whether there is such a place."""
        for screen in self._pipeline.people.screens.screens:
            if (place := self._place_at(screen.box)) and place.id == offer_id:
                place.box, place.dismissed = screen.box, True
                self._save()
                self._tell_pipeline()
                return True
        return False

    def _place_at(self, box: Box) -> ScreenSpot | None:
        return next((it for it in self._places if not it.dismissed and holds(it.box, middle(box))), None)

    def _tell_pipeline(self) -> None:
        known = [place.box for place in self._places if not place.dismissed]
        self._pipeline.recall_screens(known, [place.box for place in self._places if place.dismissed])

    def _save(self) -> None:
        self._store.put(KIND, NAME, SavedScreens(self._view, self._places))
