"""Boxes cut from the picture at one fixed size, and the part that all models of such patches share."""

from abc import ABC, abstractmethod
from typing import Annotated

import numpy as np

from camd.geometry.boxes import centred, set_bounds
from camd.geometry.fields import box_fields
from camd.kernels import Array, kernel
from camd.kernels.types import Bytes1, Bytes2, Bytes3, Floats2
from camd.tracking.state.context import Context
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import Tracks, can_learn_appearance, is_active, seen_body

ROWS, COLUMNS = 24, 8
INSIDE = 3  # after Y, U and V, a patch's pixel says whether it belongs to the region
MAX_PROBES = 256  # no fewer than the most tracks, or the most particles
# A box on a region, and how unlike one track it looks, from 0 to 1.
PROBE = np.dtype([*box_fields(), ("unlikeness", "f4"), ("slot", "i2"), ("region", "u1"), ("newborn", "?")])
Probes = Annotated[np.ndarray, Array(PROBE)]
Patches = Annotated[np.ndarray, Array(np.uint8, 4)]


class Rater(ABC):
    """Says how unlike its track any box looks. The searching occlusion methods need that."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.probes = context.arena.buffer("patches.probes", MAX_PROBES, PROBE)
        self._patches = context.arena.buffer("patches.pixels", (MAX_PROBES, ROWS, COLUMNS, 4))
        self._pixels = (context.scene.picture, *context.region_map)

    def rate(self, count: int) -> np.ndarray:
        """The first `count` probes, with their `unlikeness` filled in."""
        probes = self._cut(count)
        self._rate(probes, self._patches)
        return probes

    def _cut(self, count: int) -> np.ndarray:
        probes = self.probes[:count]
        _cut_patches(probes, *self._pixels, self._patches)
        return probes

    @abstractmethod
    def _rate(self, probes: np.ndarray, patches: np.ndarray) -> None: ...


class PatchAppearance(Rater):
    """An appearance that learns from every frame in which a track is in clear view."""

    def compare(self, differences: np.ndarray) -> None:
        tracks, regions = self._context.tracks, self._context.regions.table
        while count := _list_comparisons(tracks, regions, differences, self.probes):
            probes = self.rate(count)
            differences[probes["slot"], probes["region"]] = probes["unlikeness"].clip(0, 1)

    def update(self) -> int:
        probes = self._cut(_list_learners(self._context.tracks, self.probes))
        self._learn(probes, self._patches)
        return len(probes)

    @abstractmethod
    def _learn(self, probes: np.ndarray, patches: np.ndarray) -> None: ...


@kernel
def _cut_patches(probes: Probes, picture: Bytes3, labels: Bytes2, of_label: Bytes1, patches: Patches) -> None:
    height, width = labels.shape
    for index in range(len(probes)):
        probe, patch = probes[index], patches[index]
        across, down = (probe.right - probe.left) / COLUMNS, (probe.bottom - probe.top) / ROWS
        for row in range(ROWS):
            y = probe.top + (row + 0.5) * down
            for column in range(COLUMNS):
                x = probe.left + (column + 0.5) * across
                patch[row, column, INSIDE] = 0
                if 0 <= x < width and 0 <= y < height:
                    i, j = np.uint32(y), np.uint32(x)
                    patch[row, column, INSIDE] = of_label[labels[i, j]] == probe.region
                    for channel in range(3):
                        patch[row, column, channel] = picture[channel, i, j]


@kernel
def _list_comparisons(tracks: Tracks, regions: RegionTable, differences: Floats2, probes: Probes) -> int:
    """Frame each region in the shape that the track was learnt in, which a stride does not change."""
    count = 0
    for slot in range(len(tracks)):
        for index in range(len(regions)):
            if differences[slot, index] < 0 and count < len(probes):
                track, region, probe = tracks[slot], regions[index], probes[count]
                height = 1.0 * (region.bottom - region.top)
                x, y = (region.left + region.right) / 2, (region.top + region.bottom) / 2
                set_bounds(probe, centred(x, y, height * track.width / track.height, height))
                probe.slot, probe.region = slot, index
                count += 1
    return count


@kernel
def _list_learners(tracks: Tracks, probes: Probes) -> int:
    count = 0
    for slot in range(len(tracks)):
        track = tracks[slot]
        if is_active(track) and can_learn_appearance(track):
            probe = probes[count]
            set_bounds(probe, seen_body(track))
            probe.slot, probe.region, probe.newborn = slot, track.region, track.newborn
            count += 1
    return count
