"""Starting the background from a picture of the empty room, so that whoever already lies there shows."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from camd.scene.background.model import FIRST_COUNT, Background
from camd.scene.background.votes import BLACK, CLIPPED_LUMA

Room = NDArray[np.uint8]
"""Y, U and V planes at the analysis size."""
UNKNOWN_LUMA = 0  # marks a pixel that a room says nothing about
_MAX_COUNT = 255
_ROOM_SAMPLES = 7000
# Chosen, not fitted.
RETRY_FOR_S, RETRY_EVERY_S = 10.0, 0.5  # a camera that has just started is still finding its exposure
MIN_BRIGHTNESS_CHANGE = 0.04  # a share of it: after a smaller change, the room is not fitted again
MIN_MATCHING_PIXELS, MIN_MATCHING_EDGES = 0.7, 0.6  # shares of each, for the view to be the same
MAX_LUMA_ERROR, MAX_CHROMA_ERROR, MIN_EDGE_STEP, DARK_LUMA = 16, 10, 10, 28  # grey levels
MIN_EDGES = 30
MIN_GAIN, MAX_GAIN = 0.3, 3.0  # today's brightness over the saved room's


def picture_of(background: Background, size: tuple[int, int]) -> Room:
    room = background.means[0].reshape(3, *size[::-1]).copy()
    np.maximum(room[0], UNKNOWN_LUMA + 1, out=room[0])
    return room


class Fit(NamedTuple):
    share: float
    """Of the pixels agree."""
    tones: np.ndarray
    """For each plane, what the room's values are in today's light."""


def best_fit(rooms: np.ndarray, picture: Room) -> tuple[int, Fit] | None:
    """With the index of its room."""
    fits = [(index, fit) for index, room in enumerate(rooms) if (fit := fit_room(room, picture))]
    return max(fits, key=lambda it: it[1].share, default=None)


class Restorer:
    """Tries to match the saved rooms to the picture, for the first seconds in which that is not dark."""

    def __init__(self, rooms: np.ndarray, picture: Room, background: Background) -> None:
        self._rooms, self._picture, self._background = rooms, picture, background
        self._next_try = -math.inf
        self._fitted_at = 0.0
        self.deadline = math.inf

    def restore(self, now: float, again: bool) -> int | None:
        """Which room has just replaced the background. It does so `again` only when the light has moved."""
        if now < self._next_try:
            return None
        self._next_try = now + RETRY_EVERY_S
        seen, seen_steps = _sample(self._picture, self._rooms[0])
        brightness = int(seen[0].sum()) / seen[0].size
        if brightness < DARK_LUMA and np.count_nonzero(np.abs(seen_steps) >= MIN_EDGE_STEP) < MIN_EDGES:
            return None
        self.deadline = min(self.deadline, now + RETRY_FOR_S)
        if again and abs(brightness - self._fitted_at) < MIN_BRIGHTNESS_CHANGE * brightness:
            return None
        if (found := best_fit(self._rooms, self._picture)) is None:
            return None
        self._fitted_at, (index, fit) = brightness, found
        start_from(self._rooms[index], fit.tones, self._picture, self._background)
        return index


def _sample(planes: Room, room: Room) -> tuple[np.ndarray, np.ndarray]:
    """A grid of the pixels that the room knows, and the steps in luma to their right and below."""
    step = max(round(math.sqrt(room[0].size / _ROOM_SAMPLES)), 1)
    grids = np.s_[:-2:step, :-2:step], np.s_[:-2:step, 2::step], np.s_[2::step, :-2:step]
    here, right, below = (room[0][grid] != UNKNOWN_LUMA for grid in grids)
    known = here & right & below
    known[0, 0] = True  # so that there is always something to divide by
    pixels = np.array([plane[grids[0]][known] for plane in planes], np.int32)
    return pixels, np.array([planes[0][grid][known] - pixels[0] for grid in grids[1:]])


def fit_room(room: Room, picture: Room) -> Fit | None:
    """None if the picture is of another view, or in a light that no gain and tint explain."""
    (seen, seen_steps), (saved, saved_steps) = _sample(picture, room), _sample(room, room)
    well_exposed = (saved[0] > DARK_LUMA) & (saved[0] < CLIPPED_LUMA) & (seen[0] < CLIPPED_LUMA)
    if not well_exposed.any():
        return None
    # Medians, so that a body does not sway them.
    gain = _median(128 * (seen[0][well_exposed] - BLACK) // (saved[0][well_exposed] - BLACK)) / 128
    if not MIN_GAIN <= gain <= MAX_GAIN:
        return None
    curves = []
    for plane, (zero, slope) in enumerate(_slopes(gain, saved, seen)):
        curve = (zero + slope * (np.arange(256) - zero) + 0.5).astype(np.int32)
        curves.append(curve + _median((seen[plane] - curve[saved[plane]])[well_exposed]))
    tones = np.array(curves).clip(0, 255)
    tones[0] = tones[0].clip(0, max(seen[0].max(), CLIPPED_LUMA))  # cameras differ in their white
    errors = np.abs(seen - [tones[plane][saved[plane]] for plane in range(3)])
    agreeing = (errors[0] <= MAX_LUMA_ERROR * min(gain, 1)) & (errors[1:].max(axis=0) <= MAX_CHROMA_ERROR)
    # Bare walls agree wherever the camera points. Edges do not.
    expected = tones[0][saved[0] + saved_steps] - tones[0][saved[0]]
    edges = np.abs(expected) >= MIN_EDGE_STEP * min(gain, 1)
    kept = 2 * np.abs(seen_steps - expected)[edges] <= np.abs(expected)[edges]
    if len(kept) < MIN_EDGES or np.count_nonzero(kept) < MIN_MATCHING_EDGES * len(kept):
        return None
    if np.count_nonzero(agreeing) < MIN_MATCHING_PIXELS * len(agreeing):
        return None
    return Fit(np.count_nonzero(agreeing) / len(agreeing), tones.astype(np.uint8))


def start_from(room: Room, tones: np.ndarray, picture: Room, model: Background) -> None:
    picture, room = picture.reshape(3, -1), room.reshape(3, -1)
    model.start(picture)
    known = room[0] != UNKNOWN_LUMA
    for plane in range(3):
        np.copyto(model.means[:, plane], tones[plane][room[plane]], where=known)
    model.counts[1:] = 0
    model.counts[0] = np.where(known, np.uint8(_MAX_COUNT), np.uint8(FIRST_COUNT))


def _slopes(gain: float, saved: np.ndarray, seen: np.ndarray) -> list[tuple[int, float]]:
    """Each plane's zero and gain. Colour fades with the light on some cameras, and not on others."""
    strength = np.abs(saved[1:] - 128)
    strong = strength >= 8
    if np.count_nonzero(strong) < 0.05 * strong.size:
        colour = gain
    else:
        colour = _median(128 * np.abs(seen[1:] - 128)[strong] // strength[strong]) / 128
        colour = min(max(colour, min(gain, 1)), max(gain, 1))
    return [(BLACK, gain), (128, colour), (128, colour)]


def _median(values: np.ndarray) -> int:
    """The median of integers. numpy's own would bring a megabyte of code into memory."""
    least = int(values.min())
    return least + int(np.count_nonzero(2 * np.bincount(values - least).cumsum() < len(values)))
