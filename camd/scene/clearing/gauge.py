"""How much grain and rain there is, read from a few places in three successive frames."""

from typing import Annotated

import numpy as np

from camd.kernels import Array, Row, kernel, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes1, Bytes3, Ints1
from camd.memory.arena import Arena

_READING = np.dtype([(name, "f4") for name in ("grain", "streaks", "last_grain", "frames")])
Reading = Annotated[np.ndarray, Array(_READING)]
GAUGE_SAMPLE_STEP = 251  # a prime, so that the samples fall on no one column
# Chosen on the drawn scenes of `camd eval --condition`, not fitted.
NEIGHBOUR_OFFSET = 1 / 64  # of the picture's width: further than a streak is wide, or a clump of grain
MIN_FLASH = 12  # grey levels
GAUGE_SMOOTHING_S = 1.5
# Grain is everywhere, so it is read from the calmest quarter of the samples, which rain and leaves spare.
_QUARTILE_PER_DEVIATION = 0.637  # of a sum of four pixels' noise, without its sign


class Gauge:
    def __init__(self, arena: Arena, size: tuple[int, int]) -> None:
        self._offset = max(round(NEIGHBOUR_OFFSET * size[0]), 2)
        count = (size[0] * size[1] - 2 * self._offset) // GAUGE_SAMPLE_STEP
        self._samples = arena.buffer("gauge.samples", (count, 2, 3))
        self._histogram = arena.buffer("gauge.histogram", 64, "i4")
        self._reading = arena.buffer("gauge.reading", 1, _READING)
        self.levels = self._reading.view("f4")[:2].data
        """The grain's deviation in grey levels, and the share of the picture that is under streaks."""

    def read(self, luma: np.ndarray, step: float, fresh: bool) -> bool:
        """False for a frame that seems to repeat the last, which says nothing, unless known to be `fresh`."""
        return _read_gauge(luma, self._offset, self._samples, self._histogram, self._reading, step, fresh)


@kernel
def _read_gauge(
    luma: Bytes1, offset: int, samples: Bytes3, histogram: Ints1, readings: Reading, step: float, fresh: bool
) -> bool:
    for index in range(len(samples)):
        fresh |= luma[index * GAUGE_SAMPLE_STEP + offset] != samples[index, 1, 1]
    if not fresh:
        return False
    histogram[:] = 0
    flashes = 0
    for index in range(len(samples)):
        i, was = index * GAUGE_SAMPLE_STEP, samples[index]
        left, here, right = wide(luma[i]), wide(luma[i + offset]), wide(luma[i + 2 * offset])
        # Light changes neighbours alike, and grain does not.
        histogram[min(abs(here - left - wide(was[1, 1]) + wide(was[1, 0])), len(histogram) - 1)] += 1
        if abs(wide(was[1, 1]) - here) > MIN_FLASH:
            # Leaves, limbs and grain flash dark as often as bright, and cancel out.
            flash = _flash(was, 1, here)
            beside = max(abs(_flash(was, 0, left)), abs(_flash(was, 2, right)))
            flashes += (1 if flash > 0 else -1) * (abs(flash) > MIN_FLASH + 2 * beside)
        was[0, 0], was[0, 1], was[0, 2] = was[1, 0], was[1, 1], was[1, 2]
        was[1, 0], was[1, 1], was[1, 2] = left, here, right
    grain = _lower_quartile(histogram, len(samples)) / _QUARTILE_PER_DEVIATION
    _smooth_reading(readings[0], grain, flashes / len(samples), step)
    return True


@routine
def _flash(was: np.ndarray, place: int, now: int) -> int:
    """How far the last frame lay above, or below, both the one before it and this one."""
    before, last = wide(was[0, place]), wide(was[1, place])
    return last - min(max(last, min(before, now)), max(before, now))


@routine
def _lower_quartile(histogram: Ints1, count: int) -> float:
    left = count / 4
    for value in range(len(histogram)):
        if histogram[value] >= left:
            return value - 0.5 + left / histogram[value]
        left -= histogram[value]
    return 0.0


@routine
def _smooth_reading(reading: Row, grain: float, streaks: float, step: float) -> None:
    reading.frames = min(reading.frames + 1, 1e6)
    if reading.frames > 2:
        weight = min(max(step / GAUGE_SMOOTHING_S, 1 / (reading.frames - 2)), 1.0)
        # A jolt or a switched light upsets one frame, and grain all of them.
        reading.grain += weight * (min(grain, reading.last_grain) - reading.grain)
        reading.streaks += weight * (streaks - reading.streaks)
    reading.last_grain = grain
