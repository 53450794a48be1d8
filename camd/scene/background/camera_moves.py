"""Whether the camera is moving, as against shaking where it is."""

import math

import numpy as np

from camd.scene.background.model import TICK_S, Background
from camd.scene.background.shifts import Shifts

# Chosen. In pixels: less is shake, unless it is found so many times running, and the same way.
MIN_SHIFT, MIN_LASTING_SHIFT, LASTING_SHIFTS = 5, 2, 3
REST_S = 1.2  # without a move, for it to have stopped


class CameraMoves:
    def __init__(self, luma: np.ndarray, background: Background, shifts: Shifts) -> None:
        self.is_moving = self.has_moved = False
        """Lately, and at any time in the present change of the picture."""
        self._luma, self._shifts = luma, shifts
        self._ground, self._previous = (
            it.reshape(luma.shape) for it in (background.means[0, 0], background.previous)
        )
        self._compare_at = self._moved_at = -math.inf
        self._shift, self._same_way = (0, 0), 0

    def follow(self, now: float, is_changing: bool, shows_anything: bool) -> None:
        """Call it before the background follows the picture."""
        self.has_moved &= is_changing
        if self.has_moved:  # The steps of a slow sweep add up against the marked picture.
            moves = _length(self._shifts.since_mark(self._luma)) >= MIN_SHIFT
        elif is_changing:
            moves = _length(self._shifts.between(self._previous, self._luma)) >= MIN_SHIFT
        else:
            moves = shows_anything and now >= self._compare_at and self._has_left_background(now)
        if moves:
            self.has_moved, self._moved_at, self._same_way = True, now, 0
            self._shifts.mark(self._luma)
        self.is_moving = now < self._moved_at + REST_S

    def _has_left_background(self, now: float) -> bool:
        self._compare_at = now + TICK_S
        before, self._shift = self._shift, self._shifts.between(self._ground, self._luma)
        is_same_way = before[0] * self._shift[0] + before[1] * self._shift[1] > 0
        self._same_way = 1 + self._same_way * is_same_way
        return _length(self._shift) >= (MIN_LASTING_SHIFT if self._same_way >= LASTING_SHIFTS else MIN_SHIFT)


def _length(shift: tuple[int, int]) -> int:
    return max(map(abs, shift))
