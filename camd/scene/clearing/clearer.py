"""Deciding how much to take out of each picture."""

import math

import numpy as np

from camd.kernels import kernel
from camd.kernels.types import Bytes1
from camd.memory.arena import Arena
from camd.scene.clearing.gauge import Gauge
from camd.scene.clearing.grain import mix_with_last, smooth
from camd.scene.clearing.streaks import remove_streaks

# Chosen on the drawn scenes of `camd eval --condition`, not fitted.
RAIN_START_SHARE, RAIN_END_SHARE = 0.007, 0.003  # of the picture under streaks
MAX_UNSMOOTHED_GRAIN, GRAIN_PER_PASS = 3.0, 2.0  # grey levels
MAX_PASSES = 3.0
MAX_CLEAN_GRAIN = 0.8 * MAX_UNSMOOTHED_GRAIN
FRAME_MIX_S = 0.06  # the time constant with which earlier frames fade from the mix, in the heaviest grain


class Clearer:
    def __init__(self, arena: Arena, picture: np.ndarray, means: np.ndarray) -> None:
        _, height, width = picture.shape
        self._planes, self._means = tuple(picture), tuple(means.reshape(-1, height, width))
        self._ground = self._means[0]
        self._luma = picture[0].ravel()
        self._gauge = Gauge(arena, (width, height))
        self._before = arena.buffer("clearing.before", (height, width))
        self._flat_before = self._before.ravel()
        self._last_output = arena.buffer("clearing.shown", height * width)
        self._rows = arena.buffer("clearing.rows", (3, width))
        self._sums = arena.buffer("clearing.sums", width + 2, np.uint16)
        self._time: float | None = None
        self.passes = self._means_passes = 0.0
        self.is_raining = False

    @property
    def smoothing(self) -> float:
        """From 0 in a clean picture to 1 in the heaviest grain."""
        return self.passes / MAX_PASSES

    @property
    def grain(self) -> float:
        """Its deviation in grey levels, before any is taken out."""
        return self._gauge.levels[0]

    @property
    def is_far_from_clearing(self) -> bool:
        grain, streaks = self._gauge.levels
        return grain <= MAX_CLEAN_GRAIN and streaks <= RAIN_END_SHARE

    def clear(self, now: float) -> None:
        step = 0.0 if self._time is None else now - self._time
        was_raining, was_clearing = self.is_raining, self.is_raining or self.passes > 0
        fresh = self._gauge.read(self._luma, step, was_clearing and _differ(self._luma, self._flat_before))
        grain, streaks = self._gauge.levels
        self._time = now
        if not was_clearing and streaks <= RAIN_START_SHARE and grain <= MAX_UNSMOOTHED_GRAIN:
            return
        self.is_raining = streaks > (RAIN_END_SHARE if was_raining else RAIN_START_SHARE)
        self.passes = min(max(grain - MAX_UNSMOOTHED_GRAIN, 0.0) / GRAIN_PER_PASS, MAX_PASSES)
        self._means_passes = min(self._means_passes, self.passes)
        if not (self.is_raining or self.passes):
            return
        if self.is_raining and fresh:
            if not was_raining:
                self._before[:] = self._ground
            remove_streaks(self._planes[0], self._ground, self._before, self._rows)
        elif fresh:
            self._flat_before[:] = self._luma
        for plane in self._planes:
            smooth(plane, self.passes, self._rows[0], self._sums)
        if self.passes >= self._means_passes + 1:  # the background would keep the grain that it was learnt in
            for plane in self._means:
                smooth(plane, self.passes - self._means_passes, self._rows[0], self._sums)
            self._means_passes = self.passes
        # A repeated frame is shown as it was before, or its streaks would seem to have lasted.
        kept = self.smoothing * math.exp(-step / FRAME_MIX_S) if fresh else 1.0
        mix_with_last(self._luma, self._last_output, kept * was_clearing)


@kernel
def _differ(a: Bytes1, b: Bytes1) -> bool:
    unlike = np.uint8(0)
    for i in range(len(a)):
        unlike = np.uint8(unlike | (a[i] ^ b[i]))
    return bool(unlike)
