"""A place that keeps cutting from one moving picture to another is a screen, and is ignored while it plays.

A mask would hide whoever falls in front of it. So while someone real is at the screen it is watched again,
and only the alerts of figures that they do not touch are withheld.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import reduce

import msgspec

from camd.config.alerts import Outline
from camd.config.settings import Settings
from camd.events import Box
from camd.geometry.boxes import PixelRect, Rect, area, grown, overlap, pixels, union
from camd.geometry.places import corners
from camd.people.person import Person
from camd.people.screens.cuts import Cuts
from camd.people.screens.table import MAX_SCREENS, SCREEN
from camd.people.screens.visitors import doubt_visitors, note_who_is_off_screen, visitors_at
from camd.scene.background.new_shot import follow_shot
from camd.scene.view import fractions
from camd.tracking.state.context import Context

# Chosen.
MAX_GAP_FOR_CUTS_S = 1.1  # after a longer gap in the pictures, any change looks abrupt
MIN_CUTS, MIN_STIRRED_S = 2, 0.5  # what makes a place a screen
PLAYING_S = 600.0  # since its last cut
SWITCHED_OFF_S = 3.0  # with no change in its picture
MIN_SAME_SCREEN = 0.6  # of the smaller of two rectangles, for them to be one
GROWING_STEP, SHRINKING_STEP = (
    0.7,
    0.1,
)  # shares of the way to a new cut, which is more often too small than too large


class Screen(msgspec.Struct, frozen=True):
    box: Box
    ignored: bool
    """It is playing, and nobody is at it."""


@dataclass(slots=True)
class _Place:
    box: Rect
    cuts: int = 0
    stirred_s: float = 0.0
    quiet_s: float = 0.0
    frozen_s: float = 0.0
    """For how long its picture has not changed, while nobody was at it."""
    visitors: dict[Person, Rect] = field(default_factory=dict)

    @property
    def is_screen(self) -> bool:
        return self.cuts >= MIN_CUTS and self.stirred_s >= MIN_STIRRED_S

    @property
    def is_playing(self) -> bool:
        return self.is_screen and self.quiet_s < PLAYING_S

    @property
    def is_ignored(self) -> bool:
        return self.is_playing and not self.visitors


class ScreenFinder:
    def __init__(self, context: Context) -> None:
        self._scene = context.scene
        self._cuts = Cuts(context.arena, context.scene.picture[0])
        self.table = context.arena.buffer("screens", MAX_SCREENS, SCREEN)
        self._places: list[_Place] = []
        self._playing: list[PixelRect] = []
        self._refused: list[Rect] = []
        self._drawn: tuple[Outline, ...] = ()
        self._ignored: list[Box] = []

    def configure(self, settings: Settings) -> None:
        self._drawn = settings.ignore
        self._is_on = settings.alerts.screens and not settings.unwarp.is_round  # a panorama bends rectangles
        if not self._is_on:
            self._places = []
        self._mask()
        self._redraw()

    @property
    def screens(self) -> list[Screen]:
        return [Screen(self._outline(place), place.is_ignored) for place in self._places if place.is_screen]

    @property
    def switched_on(self) -> list[Box]:
        return [self._outline(it) for it in self._places if it.is_playing and it.frozen_s < SWITCHED_OFF_S]

    @property
    def any_plays(self) -> bool:
        return bool(self._playing)

    def recall(self, known: Iterable[Box], refused: Iterable[Box]) -> None:
        """A known screen is ignored from its next cut. A refused place never is."""
        self._refused = [self._in_pixels(box) for box in refused]
        self._places = [place for place in self._places if not self._is_refused(place.box)]
        for box in map(self._in_pixels, known if self._is_on else ()):
            if not self._place_at(box):
                self._add(
                    _Place(grown(box, -self._cuts.cell, -self._cuts.cell), MIN_CUTS, MIN_STIRRED_S, math.inf)
                )
        self._mask()

    def follow_shots(self) -> None:
        """Call it on each new picture, before the background is subtracted."""
        for edges in self._playing:
            scene, model = self._scene, self._scene.background
            planes = scene.picture.reshape(3, -1)
            follow_shot(planes, model.means, model.counts, model.previous, scene.blobs.labels, *edges)

    def look(self, step: float, everyone: Callable[[], list[Person]]) -> None:
        if not self._is_on:
            return
        cut = self._cuts.look()
        if cut and step <= MAX_GAP_FOR_CUTS_S and not self._is_refused(cut):
            self._count(cut)
        if not self._places:
            return
        for place in self._places:
            self._time(place, step)
        self._places = [place for place in self._places if place.is_screen or place.quiet_s < PLAYING_S]
        if playing := [self._edges(place) for place in self._places if place.is_playing]:
            note_who_is_off_screen(everyone(), [*playing])
        for place in self._places:
            place.visitors = visitors_at(self._edges(place), everyone()) if place.is_playing else {}
        self._mask()

    def _count(self, cut: Rect) -> None:
        place = self._place_at(cut) or self._add(_Place(cut))
        left, top, right, bottom = (
            old + (new - old) * (GROWING_STEP if (new - old) * outward > 0 else SHRINKING_STEP)
            for old, new, outward in zip(place.box, cut, (-1, -1, 1, 1), strict=True)
        )
        place.box, place.cuts, place.quiet_s = (left, top, right, bottom), place.cuts + 1, 0.0
        place.frozen_s = 0.0
        doubt_visitors(place.box, place.visitors, self._cuts.share_cut)

    def _time(self, place: _Place, step: float) -> None:
        stirs = place.quiet_s < PLAYING_S and self._cuts.stirs(place.box)
        if stirs and place.quiet_s > 0:
            place.stirred_s += step
        if not place.visitors:
            place.frozen_s = 0.0 if stirs else place.frozen_s + step
        place.quiet_s += step

    def _place_at(self, box: Rect) -> _Place | None:
        return next((place for place in self._places if _is_same(place.box, box)), None)

    def _is_refused(self, box: Rect) -> bool:
        return any(_is_same(box, refused) for refused in self._refused)

    def _add(self, place: _Place) -> _Place:
        if len(self._places) >= MAX_SCREENS:
            self._places.remove(min(self._places, key=lambda it: (it.is_screen, -it.quiet_s)))
        self._places.append(place)
        return place

    def _edges(self, place: _Place) -> PixelRect:
        """A cell wider all round, as the screen's edge may lie anywhere in one."""
        return pixels(grown(place.box, self._cuts.cell, self._cuts.cell), self._scene.size[::-1])

    def _outline(self, place: _Place) -> Box:
        return fractions([*self._edges(place)], self._scene.size)

    def _in_pixels(self, box: Box) -> Rect:
        width, height = self._scene.size
        return box[0] * width, box[1] * height, (box[0] + box[2]) * width, (box[1] + box[3]) * height

    def _mask(self) -> None:
        playing = [place for place in self._places if place.is_playing]
        self._playing = [self._edges(place) for place in playing]
        self.table.fill(0)
        for row, place, edges in zip(self.table, playing, self._playing, strict=False):
            row["box"] = edges
            if people := place.visitors.values():
                row["people"] = reduce(union, people)
        ignored = [self._outline(place) for place in self._places if place.is_ignored]
        if ignored != self._ignored:
            self._ignored = ignored
            self._redraw()

    def _redraw(self) -> None:
        self._scene.ignored.replace((*self._drawn, *(Outline(tuple(corners(box))) for box in self._ignored)))


def _is_same(a: Rect, b: Rect) -> bool:
    return overlap(a, b) > MIN_SAME_SCREEN * min(area(a), area(b))
