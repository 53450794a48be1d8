"""Keeping the panorama's cut away from people.

The tracker knows only flat pictures. So when someone nears the cut, the whole panorama is turned, with all
that has been learnt about it, and they never meet an edge.
"""

import numpy as np

from camd.geometry.fields import x_positions
from camd.kernels import kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Floats1
from camd.rules.falls.places import FallPlaces
from camd.rules.tamper import BLOCKS, Tamper
from camd.scene.blobs import BlobTable
from camd.tracking.state.context import Context
from camd.tracking.state.tracks import EMPTY, LIVE, Tracks

PLACES = BLOCKS[1]  # for the cut, so that tamper's blocks turn whole
# Chosen. The cost of a cut through each falls with the square of its distance, in the thing's own size.
FALL_COST, TRACK_COST, UNSURE_TRACK_COST, BLOB_COST = 4.0, 1.0, 0.25, 0.1
COST_FALL_OFF = 0.3
MIN_COST_TO_MOVE = 0.06  # a tracked person about one height away
MAX_NEW_COST = 0.5  # of the present cost


class Seam:
    def __init__(self, context: Context, tamper: Tamper, falls: np.ndarray) -> None:
        arena, scene = context.arena, context.scene
        self._blobs, (self._width, height) = scene.blobs, scene.size
        self._tracks, self._falls = context.tracks, falls
        self._planes = [tamper.known.view(np.uint8)]
        self._tables = []
        for name, buffer in arena.buffers.items():
            if buffer.dtype.names:
                if fields := x_positions(buffer.dtype):
                    # The feedback has rows that are no track's, and its boxes are drawn afresh anyway.
                    by_track = name in arena.track_fields() and len(buffer) == len(self._tracks)
                    self._tables.append((buffer, fields, by_track))
            elif buffer.size and (
                buffer.shape[-2:] == (height, self._width) or buffer.shape[-1] == height * self._width
            ):
                self._planes.append(buffer.reshape(-1, self._width).view(np.uint8))
        self._costs = arena.buffer("seam.costs", PLACES, "f4")
        self._row = arena.buffer("seam.row", max(plane.shape[1] for plane in self._planes))

    def move_clear(self) -> int:
        """Returns the columns by which everything has moved to the right: 0 on most frames."""
        place = _best_place(self._tracks, self._falls, self._blobs.found, self._width, self._costs)
        if place == 0:
            return 0
        for plane in self._planes:
            _roll(plane, (PLACES - place) * plane.shape[1] // PLACES, self._row)
        columns = (PLACES - place) * self._width // PLACES
        # All that belongs to one track or row moves together, so that boxes and paths stay whole.
        with_tracks = self._shifts(self._tracks["x"], columns)
        for table, fields, by_track in self._tables:
            shifts = with_tracks if by_track else self._shifts(_middles(table, fields), columns)
            for field in fields:
                np.add(table[field].T, shifts.T, out=table[field].T, casting="unsafe")
        return columns

    def _shifts(self, places: np.ndarray, columns: int) -> np.ndarray:
        return ((places + columns) % self._width - places).round()


def _middles(table: np.ndarray, fields: list[str]) -> np.ndarray:
    """Of each row's box, if it has one. Its other positions may be far from there."""
    return np.mean([table[field] for field in (("left", "right") if "left" in fields else fields)], axis=0)


@kernel
def _best_place(tracks: Tracks, falls: FallPlaces, blobs: BlobTable, width: int, costs: Floats1) -> int:
    _weigh(tracks, falls, blobs, width, costs[:1])
    if costs[0] < MIN_COST_TO_MOVE:
        return 0
    _weigh(tracks, falls, blobs, width, costs)
    best = 0
    for place in range(len(costs)):
        if costs[place] < costs[best]:
            best = place
    return best if costs[best] < MAX_NEW_COST * costs[0] else 0


@routine
def _weigh(tracks: Tracks, falls: FallPlaces, blobs: BlobTable, width: int, costs: Floats1) -> None:
    costs[:] = 0
    for track in tracks:
        if track.status != EMPTY:
            weight = TRACK_COST if track.status == LIVE else UNSURE_TRACK_COST
            _add(costs, width, track.x - track.width / 2, track.x + track.width / 2, track.standing, weight)
    for fall in falls:
        if fall.subject:
            _add(costs, width, fall.left, fall.right, fall.stature, FALL_COST)
    for blob in blobs:
        _add(costs, width, blob.left, blob.right, blob.bottom - blob.top, BLOB_COST)


@routine
def _add(costs: Floats1, width: int, left: float, right: float, size: float, weight: float) -> None:
    for place in range(len(costs)):
        away = abs((place * width / PLACES - (left + right) / 2 + width / 2) % width - width / 2)
        gap = max(away - (right - left) / 2, 0.0) / max(size, 1.0)
        costs[place] += weight * (COST_FALL_OFF / (COST_FALL_OFF + gap)) ** 2


@kernel
def _roll(plane: Bytes2, shift: int, spare: Bytes1) -> None:
    length = plane.shape[1]
    for y in range(len(plane)):
        row = plane[y]
        _copy(row, spare[:length])
        _copy(spare[: length - shift], row[shift:])
        _copy(spare[length - shift : length], row[:shift])


@routine
def _copy(source: Bytes1, target: Bytes1) -> None:
    for x in range(len(target)):
        target[x] = source[x]
