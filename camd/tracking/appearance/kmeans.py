"""K-means appearance: a palette for each track, refitted only when its histogram's peaks have moved."""

import numpy as np

from camd.geometry.boxes import bounds
from camd.kernels import kernel
from camd.kernels.types import Bytes1, Bytes2, Bytes3, Floats2, Ints1, Ints2
from camd.tracking.appearance.palette import (
    BINS,
    CLUSTERS,
    PALETTE,
    PALETTE_SAMPLES,
    Palettes,
    difference,
    drift,
    find_peaks,
    fit,
    sample,
    tally,
)
from camd.tracking.state.context import Context
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import Tracks, can_learn_appearance, is_active, seen_body

MAX_KMEANS_ROUNDS = 8


class KMeansAppearance:
    def __init__(self, context: Context) -> None:
        self._context = context
        arena = context.arena
        self.table = arena.track_table("appearance", PALETTE)
        self._rough = arena.buffer("kmeans.sketch", 1, PALETTE)
        self._scratch = (
            arena.buffer("kmeans.samples", (PALETTE_SAMPLES, 4)),
            arena.buffer("kmeans.histogram", BINS, "i4"),
            arena.buffer("kmeans.sums", (CLUSTERS, 5), "i4"),
        )
        self._pixels = (context.scene.picture, *context.region_map)

    def compare(self, differences: np.ndarray) -> None:
        regions = self._context.regions.table
        _compare_palettes(self.table, regions, differences, self._rough, *self._pixels, *self._scratch)

    def update(self) -> int:
        gate = self._context.settings.update_gate
        return _update(self._context.tracks, self.table, gate, *self._pixels, *self._scratch)


@kernel
def _compare_palettes(
    palettes: Palettes,
    regions: RegionTable,
    differences: Floats2,
    rough: Palettes,
    picture: Bytes3,
    labels: Bytes2,
    of_label: Bytes1,
    samples: Bytes2,
    histogram: Ints1,
    sums: Ints2,
) -> None:
    """A region that must be compared gets a rough palette: its peaks and one round of K-means."""
    for index in range(len(regions)):
        is_fitted = False
        for slot in range(len(palettes)):
            if differences[slot, index] >= 0:
                continue
            if not is_fitted:
                taken = samples[: sample(picture, labels, of_label, index, bounds(regions[index]), samples)]
                tally(taken, histogram, 1)
                find_peaks(taken, histogram, rough[0])
                tally(taken, histogram, -1)
                fit(taken, rough[0], sums, 1)
                is_fitted = True
            differences[slot, index] = difference(palettes[slot], rough[0], sums)


@kernel
def _update(
    tracks: Tracks,
    palettes: Palettes,
    gate: float,
    picture: Bytes3,
    labels: Bytes2,
    of_label: Bytes1,
    samples: Bytes2,
    histogram: Ints1,
    sums: Ints2,
) -> int:
    refits = 0
    for slot in range(len(tracks)):
        track, palette = tracks[slot], palettes[slot]
        if not is_active(track) or not can_learn_appearance(track):
            continue
        taken = samples[: sample(picture, labels, of_label, track.region, seen_body(track), samples)]
        tally(taken, histogram, 1)
        if track.newborn or (len(taken) > 0 and drift(palette, histogram, len(taken)) >= gate):
            find_peaks(taken, histogram, palette)
            fit(taken, palette, sums, MAX_KMEANS_ROUNDS)
            refits += 1
        tally(taken, histogram, -1)
    return refits
