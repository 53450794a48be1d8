"""Histogram appearance: hue by saturation for each half of the body, by Bhattacharyya distance.

Distant people have too few pixels for its publication's 64 hues by 8 saturations.
"""

import math

import numpy as np

from camd.kernels import kernel, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes2, Bytes3, Floats1, Floats2
from camd.tracking.appearance.patches import COLUMNS, INSIDE, ROWS, PatchAppearance, Patches, Probes
from camd.tracking.state.context import Context

HUES = 16  # in the greyest ring these are levels of brightness
SATURATIONS = (8, 16, 32)  # the distances from grey at which the other rings start
HALF_BINS = HUES * (len(SATURATIONS) + 1)
# Chosen, not fitted.
MATCH_RATE, MISMATCH_RATE = 0.05, 0.02  # per frame: the second lets a poor first view fade
MAX_MATCH_DIFFERENCE = 0.3  # from 0 to 1


class HistogramAppearance(PatchAppearance):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        arena = context.arena
        self._models = arena.track_table("histogram", "f4", 2 * HALF_BINS)
        self._seen = arena.buffer("histogram.seen", 2 * HALF_BINS, "f4")
        self._bins = arena.buffer("histogram.bins", (128, 128))
        u, v = np.ogrid[-127.5:128:2, -127.5:128:2]
        hue = ((np.arctan2(v, u) / math.tau + 0.5) * HUES).astype(int) % HUES
        self._bins[:] = np.digitize(np.hypot(u, v), SATURATIONS) * HUES + hue

    def _rate(self, probes: np.ndarray, patches: np.ndarray) -> None:
        _match_histograms(self._models, probes, patches, self._bins, self._seen, False)

    def _learn(self, probes: np.ndarray, patches: np.ndarray) -> None:
        _match_histograms(self._models, probes, patches, self._bins, self._seen, True)


@kernel
def _match_histograms(
    models: Floats2, probes: Probes, patches: Patches, bins: Bytes2, seen: Floats1, learn: bool
) -> None:
    for index in range(len(probes)):
        probe, model = probes[index], models[probes[index].slot]
        _fill_histogram(patches[index], bins, seen)
        common = 0.0
        for place in range(len(seen)):
            common += math.sqrt(model[place] * seen[place])
        probe.unlikeness = max(1 - common, 0.0)
        if learn:
            usual_rate = MATCH_RATE if probe.unlikeness < MAX_MATCH_DIFFERENCE else MISMATCH_RATE
            rate = 1.0 if probe.newborn else usual_rate
            for place in range(len(seen)):
                model[place] = (1 - rate) * model[place] + rate * seen[place]


@routine
def _fill_histogram(patch: Bytes3, bins: Bytes2, seen: Floats1) -> None:
    """Shares of the foreground within the patch's ellipse, weighted towards its centre."""
    seen[:] = 0
    total = 0.0
    for row in range(ROWS):
        for column in range(COLUMNS):
            pixel = patch[row, column]
            weight = 1 - ((2 * row + 1) / ROWS - 1) ** 2 - ((2 * column + 1) / COLUMNS - 1) ** 2
            if pixel[INSIDE] and weight > 0:
                place = wide(bins[pixel[1] >> 1, pixel[2] >> 1])
                if place < HUES:
                    place = wide(pixel[0]) * HUES >> 8
                seen[place + HALF_BINS * (2 * row // ROWS)] += weight
                total += weight
    for place in range(len(seen) if total else 0):
        seen[place] /= total
