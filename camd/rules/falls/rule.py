"""From blobs to bodies, from bodies to falls, and back to the tracks that lie on them."""

from collections.abc import Callable

import numpy as np

from camd.config.alerts import AlertSettings
from camd.feedback import MAX_BODIES, MAX_FALLS, Feedback
from camd.geometry.boxes import Rect, area, bounds, overlap, union
from camd.kernels import Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Floats1
from camd.people.bodies.animals import note_gait
from camd.people.bodies.down import count_down_time, has_dropped, stand_up, weigh, weights
from camd.people.bodies.following import follow_bodies
from camd.people.bodies.motion import is_at_rest, note_descent, note_life
from camd.people.bodies.standing import assume_standing, note_standing
from camd.people.bodies.table import BODY, SIGNS, Bodies, is_seen, is_small
from camd.people.screens.table import ScreenTable, is_pictured
from camd.rules.falls.places import (
    FALLEN,
    Falls,
    follow_fall,
    is_alerted,
    open_fall,
    open_sighting,
    report_fall,
)
from camd.rules.signals import Outlet, Signals, Tally
from camd.rules.zones.table import ZoneTable, is_resting_place
from camd.scene.blobs import BlobTable
from camd.tracking.state.context import Context
from camd.tracking.state.person_size import Line
from camd.tracking.state.tracks import LIVE, Tracks, is_active

LOOK_S = 0.095
LYING_S = 2.0  # down for this long, its track is published as lying
LEAST_FIT = 0.15  # of the box round a body and a track


class FallWatch:
    def __init__(self, context: Context, zones: np.ndarray, screens: np.ndarray, outlet: Outlet) -> None:
        arena, scene = context.arena, context.scene
        self._context, self._zones, self._screens, self._outlet = context, zones, screens, outlet
        self.bodies = arena.buffer("bodies", MAX_BODIES, BODY)
        self.table = arena.buffer("falls", MAX_FALLS, FALLEN)
        self._weights = arena.buffer("bodies.weights", len(SIGNS), "f4")
        self._weights[:] = weights()
        model, owners = scene.background, arena.buffer("bodies.of_label", 256)
        planes = scene.picture[0].ravel(), model.previous, model.limit, model.still, model.means[0, 0]
        self._pixels = (scene.blobs.labels, owners, *planes)
        self._waited = 0.0
        self._restorings = 0

    def watch(self, step: float, alerts: AlertSettings) -> None:
        self._waited += step
        if self._waited < LOOK_S:
            return
        context, scene = self._context, self._context.scene
        _watch_falls(
            context.tracks,
            context.feedback,
            context.person_size.line,
            scene.blobs.found,
            *self._pixels,
            context.cells,
            self._weights,
            self.bodies,
            self.table,
            self._zones,
            self._screens,
            *self._outlet,
            scene.restorings > self._restorings,
            self._waited,
            alerts.fall_confirm_s,
            alerts.collapse_s,
            alerts.fall_repeat_s,
        )
        self._waited, self._restorings = 0.0, scene.restorings

    def acknowledge(self, chosen: Callable[[int], bool]) -> None:
        """`chosen` is given each fall's number."""
        self.table["acknowledged"] |= [chosen(number) for number in self.table["incident"].tolist()]

    def open_sighting(self, box: Rect) -> None:
        """For someone lying there whom no foreground shows, unless it is a resting place."""
        _open_sighting(self.table, self._zones, *self._outlet, *map(float, box))

    @property
    def has_sighting(self) -> bool:
        return bool(self.table["incident"][self.table["sighting"]].any())

    def still_down(self) -> list[int]:
        """The numbers of the acknowledged falls from which nobody has risen."""
        return [number for number, closed in self.table[["incident", "closed"]].tolist() if number and closed]


@kernel
def _watch_falls(
    tracks: Tracks,
    feedback: Feedback,
    lines: Line,
    blobs: BlobTable,
    labels: Bytes2,
    owners: Bytes1,
    luma: Bytes1,
    previous: Bytes1,
    limit: Bytes1,
    still: Bytes1,
    ground: Bytes1,
    cells: Bytes1,
    weights: Floats1,
    bodies: Bodies,
    falls: Falls,
    zones: ZoneTable,
    screens: ScreenTable,
    signals: Signals,
    tallies: Tally,
    restored: bool,
    step: float,
    confirm_s: float,
    collapse_s: float,
    repeat_s: float,
) -> None:
    """`restored` says that the background has just become a saved room, so what shows was there before."""
    outlet, pixels = (signals, tallies), (labels, owners, luma, previous, limit, still, ground)
    follow_bodies(bodies, blobs, owners, len(labels), step)
    for slot in range(len(tracks)):
        feedback[slot].fallen = feedback[slot].down = False
    for row in range(len(bodies)):
        body = bodies[row]
        body.undecided = False
        if not is_seen(body):
            continue
        slot = _track_on(tracks, body)
        if restored and body.stood_area == 0:
            assume_standing(body, lines[0])
        note_life(body, bodies, step)
        upright = note_standing(body, feedback[slot].person if slot >= 0 else 0.0, step)
        note_gait(body, upright, step)
        # Walkers are most of what there is to see, and are spared a look at their pixels.
        small = is_small(body, len(labels))
        resting = alerted = False
        if upright or (small and not is_at_rest(body)):
            stand_up(body)
        else:
            weigh(bodies, row, lines[0], pixels, cells, weights)
            count_down_time(body, step)
            resting, alerted = is_resting_place(zones, body.centre_x, body.centre_y), is_alerted(falls, body)
            resting |= is_pictured(screens, bounds(body))
            body.undecided = is_at_rest(body) and not (resting or alerted)
        note_descent(body, row, pixels, not small, step)
        if body.odds <= 0:
            continue
        dropped, live = has_dropped(body), slot >= 0 and tracks[slot].status == LIVE
        if resting:
            body.down_s = body.drop = 0
        elif (dropped or body.down_s > collapse_s) and not alerted:
            if live or body.due:
                open_fall(falls, body, tracks[slot].id if slot >= 0 else 0, dropped, outlet)
            body.due = True
        if slot >= 0:
            feedback[slot].down = body.due or (live and body.down_s > LYING_S)
    for fall in falls:
        if fall.incident:
            follow_fall(fall, bodies, labels, luma, step)
            report_fall(fall, outlet, confirm_s, repeat_s)
            slot = _track_on(tracks, fall) if fall.incident and fall.doubted == 0 else -1
            if slot >= 0 and (fall.lying or tracks[slot].id == fall.track):
                feedback[slot].fallen = feedback[slot].down = True


@kernel
def _open_sighting(
    falls: Falls,
    zones: ZoneTable,
    signals: Signals,
    tallies: Tally,
    left: float,
    top: float,
    right: float,
    bottom: float,
) -> None:
    if not is_resting_place(zones, (left + right) / 2, (top + bottom) / 2):
        open_sighting(falls, (left, top, right, bottom), (signals, tallies))


@routine
def _track_on(tracks: Tracks, place: Row) -> int:
    best, most = -1, LEAST_FIT
    for slot in range(len(tracks)):
        track = tracks[slot]
        if is_active(track) and track.area > 0:
            fit = overlap(bounds(track), bounds(place)) / area(union(bounds(track), bounds(place)))
            if fit > most:
                best, most = slot, fit
    return best
