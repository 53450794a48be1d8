"""Whether a picture shows a remembered room, once a gain and a tint are allowed for.

Each of those is a median, so that a body does not sway it.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from camd.kernels import kernel, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes2, Bytes3, Ints1
from camd.scene.background.lighting import UNIT_GAIN, quantile
from camd.scene.background.votes import BLACK, CLIPPED_LUMA

UNKNOWN_LUMA = 0  # marks a pixel that a room says nothing about
_ROOM_SAMPLES, _BINS = 7000, 1024
# Chosen, not fitted.
MIN_MATCHING_PIXELS, MIN_MATCHING_EDGES = 0.7, 0.6  # shares of each, for the view to be the same
MIN_PIXELS_ALONE = 0.8  # the share where edges are not asked
MAX_LUMA_ERROR, MAX_CHROMA_ERROR, MIN_EDGE_STEP, DARK_LUMA = 16, 10, 10, 28  # grey levels
MIN_EDGES = 30
MIN_GAIN, MAX_GAIN = 0.3, 3.0  # today's brightness over the saved room's
MIN_STRONG_COLOUR, MIN_COLOURED_SHARE = (
    8,
    0.05,
)  # levels from grey, in this share, for colour to have its own gain


class Fit(NamedTuple):
    share: float
    """Of the pixels agree."""
    tones: np.ndarray
    """For each plane, what the room's values are in today's light."""


def sample_step(picture: np.ndarray) -> int:
    return max(round(math.sqrt(picture[0].size / _ROOM_SAMPLES)), 1)


def fit_room(room: np.ndarray, picture: np.ndarray, is_same_view: bool = False) -> Fit | None:
    """None if the picture is of another view, or in a light that no gain and tint explain.

    In a view that is known to be the same, edges need not agree, as a bare room has few.
    """
    tones = np.empty((3, 256), np.uint8)
    share = _fit(room, picture, sample_step(room), np.empty(_BINS, np.int32), tones, is_same_view)
    return Fit(share, tones) if share >= (MIN_PIXELS_ALONE if is_same_view else MIN_MATCHING_PIXELS) else None


def best_fit(rooms: Iterable[np.ndarray], picture: np.ndarray) -> tuple[int, Fit] | None:
    """With the index of its room."""
    fits = [(index, fit) for index, room in enumerate(rooms) if (fit := fit_room(room, picture))]
    return max(fits, key=lambda it: it[1].share, default=None)


@kernel
def _fit(
    room: Bytes3, picture: Bytes3, step: int, histogram: Ints1, tones: Bytes2, is_same_view: bool
) -> float:
    """The share of the pixels that agree, or 0 if the view is in doubt and the edges do not."""
    histogram[:], white = 0, CLIPPED_LUMA
    for y in range(0, room.shape[1] - 2, step):
        for x in range(0, room.shape[2] - 2, step):
            white = max(
                white, wide(picture[0, y, x]) * _is_known(room, x, y)
            )  # Cameras differ in their white.
            if _is_well_exposed(room, picture, x, y):
                _count(
                    histogram, UNIT_GAIN * (wide(picture[0, y, x]) - BLACK) / (wide(room[0, y, x]) - BLACK)
                )
    gain = quantile(histogram, 0.5) / UNIT_GAIN
    if not MIN_GAIN <= gain <= MAX_GAIN:
        return 0.0
    colour = _colour_gain(room, picture, step, histogram, gain)
    _find_curve(room, picture, 0, step, histogram, (BLACK, gain, white), tones)
    for plane in (1, 2):
        _find_curve(room, picture, plane, step, histogram, (128, colour, 255), tones)
    share, edges_agree = _agreement(room, picture, step, tones, min(gain, 1.0))
    return share if edges_agree or is_same_view else 0.0


@routine
def _colour_gain(room: Bytes3, picture: Bytes3, step: int, histogram: Ints1, gain: float) -> float:
    """Colour fades with the light on some cameras, and not on others."""
    histogram[:], samples = 0, 0
    for y in range(0, room.shape[1] - 2, step):
        for x in range(0, room.shape[2] - 2, step):
            for plane in range(1, 3 if _is_known(room, x, y) else 1):
                strength, samples = abs(wide(room[plane, y, x]) - 128), samples + 1
                if strength >= MIN_STRONG_COLOUR:
                    _count(histogram, UNIT_GAIN * abs(wide(picture[plane, y, x]) - 128) / strength)
    if histogram.sum() < MIN_COLOURED_SHARE * samples:
        return gain
    return min(max(quantile(histogram, 0.5) / UNIT_GAIN, min(gain, 1.0)), max(gain, 1.0))


@routine
def _find_curve(
    room: Bytes3,
    picture: Bytes3,
    plane: int,
    step: int,
    histogram: Ints1,
    line: tuple[int, float, int],
    tones: Bytes2,
) -> None:
    """`line` is the plane's zero, its gain and its greatest value."""
    histogram[:], (zero, slope, most) = 0, line
    for y in range(0, room.shape[1] - 2, step):
        for x in range(0, room.shape[2] - 2, step):
            if _is_well_exposed(room, picture, x, y):
                expected = int(zero + slope * (wide(room[plane, y, x]) - zero) + 0.5)
                _count(histogram, float(_BINS // 2 + wide(picture[plane, y, x]) - expected))
    tint = quantile(histogram, 0.5) - _BINS // 2
    for value in range(256):
        tones[plane, value] = min(max(int(zero + slope * (value - zero) + 0.5) + tint, 0), most)


@routine
def _agreement(room: Bytes3, picture: Bytes3, step: int, tones: Bytes2, dimming: float) -> tuple[float, bool]:
    samples = agreeing = edges = kept = 0
    for y in range(0, room.shape[1] - 2, step):
        for x in range(0, room.shape[2] - 2, step):
            if not _is_known(room, x, y):
                continue
            agrees = True
            for plane in range(3):
                error = abs(wide(picture[plane, y, x]) - wide(tones[plane, room[plane, y, x]]))
                agrees &= error <= (MAX_CHROMA_ERROR if plane else MAX_LUMA_ERROR * dimming)
            samples, agreeing = samples + 1, agreeing + agrees
            # Bare walls agree wherever the camera points. Edges do not.
            for far_y, far_x in ((y, x + 2), (y + 2, x)):
                expected = wide(tones[0, room[0, far_y, far_x]]) - wide(tones[0, room[0, y, x]])
                if abs(expected) >= MIN_EDGE_STEP * dimming:
                    seen = wide(picture[0, far_y, far_x]) - wide(picture[0, y, x])
                    edges, kept = edges + 1, kept + (2 * abs(seen - expected) <= abs(expected))
    return agreeing / max(samples, 1), edges >= MIN_EDGES and kept >= MIN_MATCHING_EDGES * edges


@routine
def _is_known(room: Bytes3, x: int, y: int) -> bool:
    return bool(min(room[0, y, x], room[0, y, x + 2], room[0, y + 2, x]) != UNKNOWN_LUMA)


@routine
def _is_well_exposed(room: Bytes3, picture: Bytes3, x: int, y: int) -> bool:
    return bool(
        _is_known(room, x, y) and DARK_LUMA < room[0, y, x] < CLIPPED_LUMA and picture[0, y, x] < CLIPPED_LUMA
    )


@routine
def _count(histogram: Ints1, value: float) -> None:
    histogram[int(min(max(value, 0.0), _BINS - 1.0))] += 1
