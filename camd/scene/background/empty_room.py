"""Starting the background from a picture of the empty room, so that whoever already lies there shows."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from camd.kernels import kernel
from camd.kernels.types import Bytes2, Bytes3
from camd.scene.background.fitting import (
    DARK_LUMA,
    MIN_EDGE_STEP,
    MIN_EDGES,
    UNKNOWN_LUMA,
    best_fit,
    sample_step,
)
from camd.scene.background.model import COLOUR_CELLS, FIRST_COUNT, Background

Room = NDArray[np.uint8]
"""Y, U and V planes at the analysis size."""
_MAX_COUNT = 255
# Chosen, not fitted.
RETRY_FOR_S, RETRY_EVERY_S = 10.0, 0.5  # a camera that has just started is still finding its exposure
MIN_BRIGHTNESS_CHANGE = 0.04  # a share of it: after a smaller change, the room is not fitted again


def picture_of(background: Background, size: tuple[int, int]) -> Room:
    room = np.empty((3, *size[::-1]), np.uint8)
    copy_to(room, background)
    return room


def copy_to(room: Room, background: Background) -> None:
    room[:] = background.means[0].reshape(room.shape)
    np.maximum(room[0], UNKNOWN_LUMA + 1, out=room[0])


class Restorer:
    """Tries to match the saved rooms to the picture, for the first seconds in which that is not dark."""

    def __init__(self, rooms: Sequence[Room], picture: Room, background: Background) -> None:
        self._rooms, self._picture, self._background = rooms, picture, background
        self._next_try = -math.inf
        self._fitted_at = 0.0
        self.deadline = math.inf

    def restore(self, now: float, again: bool) -> int | None:
        """Which room has just replaced the background. It does so `again` only when the light has moved."""
        if now < self._next_try:
            return None
        self._next_try = now + RETRY_EVERY_S
        luma, step = self._picture[0], sample_step(self._picture)
        here = luma[:-2:step, :-2:step].astype(np.int32)
        steps = np.abs([luma[:-2:step, 2::step] - here, luma[2::step, :-2:step] - here])
        brightness = int(here.sum()) / here.size
        if brightness < DARK_LUMA and np.count_nonzero(steps >= MIN_EDGE_STEP) < MIN_EDGES:
            return None
        self.deadline = min(self.deadline, now + RETRY_FOR_S)
        if again and abs(brightness - self._fitted_at) < MIN_BRIGHTNESS_CHANGE * brightness:
            return None
        if (found := best_fit(self._rooms, self._picture)) is None:
            return None
        self._fitted_at, (index, fit) = brightness, found
        start_from(self._rooms[index], fit.tones, self._picture, self._background)
        return index


def start_from(room: Room, tones: np.ndarray, picture: Room, model: Background) -> None:
    model.start(picture.reshape(3, -1))
    _paint(room.reshape(3, -1), tones, model.means, model.counts)


@kernel
def _paint(room: Bytes2, tones: Bytes2, means: Bytes3, counts: Bytes2) -> None:
    for i in range(room.shape[1]):
        for cell in range(COLOUR_CELLS):
            counts[cell, i] = FIRST_COUNT if cell == 0 else 0
        if room[0, i] != UNKNOWN_LUMA:
            counts[0, i] = _MAX_COUNT
            for cell in range(COLOUR_CELLS):
                for plane in range(3):
                    means[cell, plane, i] = tones[plane, room[plane, i]]
