"""Carries people across a change of light: behind them, the background is foretold from an earlier room.

The rest of the picture shows what the new light does: a gain that varies slowly from place to place,
and then a new value for each old tone.
"""

import math

import numpy as np

from camd.feedback import PASSING
from camd.kernels import kernel, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes1, Bytes2, Bytes3, Floats2
from camd.memory.arena import Arena
from camd.scene.background.empty_room import Room
from camd.scene.background.fitting import UNKNOWN_LUMA
from camd.scene.background.lighting import TONES, nearest_tone, shows_colour
from camd.scene.background.model import Background
from camd.scene.background.votes import BLACK

_CELLS = 12  # across and down
_NOW, _BEFORE, _GAIN = range(3)
_COUNT = 3
_SAMPLE_STEP = 3
# Chosen.
REACH = 0.02  # of the picture's mean side: how far someone may have moved during the change
MIN_DIFFERENCE, MIN_DIFFERENCE_SHARE = 10.0, 0.12  # grey levels, plus this share of the light, to be no floor


class Carrier:
    def __init__(
        self, arena: Arena, picture: Room, background: Background, hold: np.ndarray, labels: np.ndarray
    ) -> None:
        self._picture, self._background, self._hold, self._labels = picture, background, hold, labels
        self._people = arena.buffer("carrying.people", hold.shape)
        self._cells = arena.buffer("carrying.cells", (3, _CELLS * _CELLS), "f4")
        self._tones = arena.buffer("carrying.tones", (4, TONES), "f4")

    def note_people(self) -> None:
        """Call it as a change begins, while the labels are still those from before it."""
        _mark(self._hold.ravel(), self._labels.ravel(), self._people.ravel())

    def forget_people(self) -> None:
        self._people.fill(0)

    def carry(self, room: Room) -> None:
        model, picture = self._background, self._picture.reshape(3, -1)
        model.start(picture)
        model.counts[1:] = 0
        _foretell(picture, room.reshape(3, -1), self._people, self._cells, self._tones, model.means)


@kernel
def _mark(hold: Bytes1, labels: Bytes1, people: Bytes1) -> None:
    for i in range(len(people)):
        people[i] = max(people[i], hold[i]) if labels[i] else people[i]


@kernel
def _foretell(
    picture: Bytes2, room: Bytes2, people: Bytes2, cells: Floats2, tones: Floats2, means: Bytes3
) -> None:
    """Where people were, a pixel that is unlike the foretold one is theirs, and the background takes that."""
    _find_gains(picture[0], room[0], people, cells)
    _find_tones(picture, room, people, cells, tones)
    (height, width), has_colour = people.shape, shows_colour(picture)
    for y in range(height):
        for x in range(width):
            i = y * width + x
            if room[0, i] == UNKNOWN_LUMA or not _is_near(people, x, y):
                continue
            tone = nearest_tone(tones[_COUNT], room[0, i] >> 3)
            light = (_light(room[0, i]) + tones[0, tone]) * _gain_at(cells, x / width, y / height)
            if abs(_light(picture[0, i]) - light) > MIN_DIFFERENCE + MIN_DIFFERENCE_SHARE * light:
                means[0, 0, i] = min(max(BLACK + light, 0), 255)
                for channel in (1, 2):
                    tinted = min(max(room[channel, i] + tones[channel, tone], 0), 255)
                    means[0, channel, i] = tinted if has_colour else 128


@routine
def _find_gains(now: np.ndarray, before: np.ndarray, people: Bytes2, cells: Floats2) -> None:
    """A cell that people fill takes the gain of the nearest that they do not."""
    height, width = people.shape
    for row in range(len(cells)):
        cells[row][:] = 0
    for y in range(0, height, _SAMPLE_STEP):
        for x in range(0, width, _SAMPLE_STEP):
            i, cell = y * width + x, y * _CELLS // height * _CELLS + x * _CELLS // width
            if before[i] != UNKNOWN_LUMA and not _is_near(people, x, y):
                cells[_NOW, cell] += _light(now[i])
                cells[_BEFORE, cell] += _light(before[i])
    for cell in range(_CELLS * _CELLS):
        light_now = light_before = 1e-9
        for other in range(_CELLS * _CELLS):
            across, down = cell % _CELLS - other % _CELLS, cell // _CELLS - other // _CELLS
            weight = 1 / (1 + across * across + down * down) ** 3
            light_now += weight * cells[_NOW, other]
            light_before += weight * cells[_BEFORE, other]
        cells[_GAIN, cell] = light_now / light_before


@routine
def _find_tones(picture: Bytes2, room: Bytes2, people: Bytes2, cells: Floats2, tones: Floats2) -> None:
    """For each old tone, the mean change of each plane that the gain leaves over."""
    height, width = people.shape
    for row in range(len(tones)):
        tones[row][:] = 0
    for y in range(0, height, _SAMPLE_STEP):
        for x in range(0, width, _SAMPLE_STEP):
            i = y * width + x
            if room[0, i] != UNKNOWN_LUMA and not _is_near(people, x, y):
                tone, gain = room[0, i] >> 3, _gain_at(cells, x / width, y / height)
                tones[0, tone] += _light(picture[0, i]) / gain - _light(room[0, i])
                for channel in (1, 2):
                    tones[channel, tone] += wide(picture[channel, i]) - wide(room[channel, i])
                tones[_COUNT, tone] += 1
    for tone in range(TONES):
        for channel in range(3):
            tones[channel, tone] /= max(tones[_COUNT, tone], 1)


@routine
def _gain_at(cells: Floats2, x: float, y: float) -> float:
    across, down = (
        min(max(x * _CELLS - 0.5, 0), _CELLS - 1.001),
        min(max(y * _CELLS - 0.5, 0), _CELLS - 1.001),
    )
    cell, right, below = int(down) * _CELLS + int(across), across - int(across), down - int(down)
    upper = cells[_GAIN, cell] * (1 - right) + cells[_GAIN, cell + 1] * right
    lower = cells[_GAIN, cell + _CELLS] * (1 - right) + cells[_GAIN, cell + _CELLS + 1] * right
    return upper * (1 - below) + lower * below


@routine
def _is_near(people: Bytes2, x: int, y: int) -> bool:
    (height, width), reach = people.shape, int(REACH * math.sqrt(people.size)) + 1
    for down in range(-reach, reach + 1, reach):
        for across in range(-reach, reach + 1, reach):
            if people[min(max(y + down, 0), height - 1), min(max(x + across, 0), width - 1)] >= PASSING:
                return True
    return False


@routine
def _light(luma: int) -> int:
    return max(wide(luma) - BLACK, 1)
