"""Refined trajectories: every box once it is final, and an outline of the whole for the `end` event."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from camd.events import Box
from camd.geometry.fields import box_fields, x_position
from camd.kernels import Array, Row, kernel, routine
from camd.memory.arena import Arena
from camd.tracking.state.tracks import EMPTY, Tracks
from camd.tracking.trails.smoothing import Doubles1
from camd.tracking.trails.window import RECENT_BOXES, WINDOW_FRAMES, Recents, refine, slide

MAX_TRAIL_POINTS = 32
# Where the feet were. When it is full, every other point goes and the stride doubles.
TRAIL = np.dtype(
    [
        *((name, "i8") for name in ("id", "boxes", "stride", "count")),
        ("times", "f8", MAX_TRAIL_POINTS),
        ("x", x_position("f8")),  # where `feet` are measured from. It moves when a panorama turns
        ("feet", "f4", (MAX_TRAIL_POINTS, 2)),
    ]
)
SETTLED = np.dtype([("frame", "i8"), ("id", "i8"), *box_fields()])
TrailTable = Annotated[np.ndarray, Array(TRAIL)]
Settled = Annotated[np.ndarray, Array(SETTLED)]


class Trails:
    def __init__(self, arena: Arena, tracks: np.ndarray) -> None:
        self._tracks = tracks
        self._recents = arena.track_table("refining", RECENT_BOXES)
        self._trails = arena.track_table("trail", TRAIL)
        self._times, self._steps = arena.buffer("trails.times", (2, WINDOW_FRAMES), "f8")
        self._scratch = arena.buffer("trails.scratch", 6 * WINDOW_FRAMES, "f8")
        self._settled = arena.buffer("trails.settled", arena.max_tracks * WINDOW_FRAMES, SETTLED)
        self._frames = 0
        self.settled = self._settled[:0]
        """The boxes that the last call to `settle` made final. Frames count from 1."""

    def settle(self, everything: bool = False) -> None:
        """Finish the oldest frame of each window, and all of it where the track has gone."""
        tables = (self._tracks, self._recents, self._trails, self._settled)
        self.settled = self._settled[: _settle_boxes(*tables, self._times, self._frames, everything)]

    def follow(self, time: float, step: float) -> None:
        """Take in this frame. Call it after `settle`, and after reading the trails of tracks that ended."""
        self._frames += 1
        for values, newest in ((self._times, time), (self._steps, step)):
            values[:-1], values[-1] = values[1:], newest
        slide(self._tracks, self._recents)
        refine(self._recents, self._steps, self._scratch)

    def of(
        self, track: int, on_picture: Callable[[list[float]], Box]
    ) -> tuple[tuple[float, float, float], ...]:
        """Stream time, then x and y as fractions of the picture."""
        for trail in self._trails[self._trails["id"] == track]:
            feet = np.add(trail["feet"][: trail["count"]], (trail["x"], 0)).tolist()
            points = zip(trail["times"].tolist(), feet, strict=False)
            return tuple((round(time, 3), *on_picture([x, y, x, y])[:2]) for time, (x, y) in points)
        return ()


@kernel
def _settle_boxes(
    tracks: Tracks,
    recents: Recents,
    trails: TrailTable,
    settled: Settled,
    times: Doubles1,
    frames: int,
    everything: bool,
) -> int:
    count = 0
    for slot in range(len(tracks)):
        track, recent, trail = tracks[slot], recents[slot], trails[slot]
        if recent.id == 0:
            continue
        if trail.id != recent.id:
            trail.id, trail.boxes, trail.stride, trail.count = recent.id, 0, 1, 0
        gone = everything or track.status == EMPTY or track.serial != recent.serial
        for i in range(recent.start, recent.end if gone else min(recent.end, 1)):
            x, y, box = recent.x + recent.refined[0, i], recent.refined[1, i], settled[count]
            box.frame, box.id = frames - (WINDOW_FRAMES - 1 - i), recent.id
            box.left, box.right = x - recent.refined[2, i] / 2, x + recent.refined[2, i] / 2
            box.top, box.bottom = y - recent.refined[3, i] / 2, y + recent.refined[3, i] / 2
            _extend(trail, times[i], x - trail.x, box.bottom)
            count += 1
        if gone:
            recent.end = 0
    return count


@routine
def _extend(trail: Row, time: float, x: float, y: float) -> None:
    """Every `stride`th box is kept, and the latest."""
    if trail.boxes > (MAX_TRAIL_POINTS - 1) * trail.stride:
        trail.stride *= 2
        for i in range(MAX_TRAIL_POINTS // 2):
            trail.times[i] = trail.times[2 * i]
            trail.feet[i, 0], trail.feet[i, 1] = trail.feet[2 * i, 0], trail.feet[2 * i, 1]
    place = -(-trail.boxes // trail.stride)
    trail.times[place], trail.feet[place, 0], trail.feet[place, 1] = time, x, y
    trail.boxes, trail.count = trail.boxes + 1, place + 1
