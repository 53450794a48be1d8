"""What every step of tracking works on, and the three interfaces that methods implement."""

from typing import Protocol

import numpy as np

from camd.config.analysis import TrackingSettings
from camd.memory.arena import Arena
from camd.scene.scene import Scene
from camd.tracking.state.counters import COUNTERS
from camd.tracking.state.person_size import PersonSize
from camd.tracking.state.regions import Regions
from camd.tracking.state.tracks import TRACK

MAX_GRID_CELLS = 16384
# Chosen, not fitted.
TYPICAL_DIFFERENCE = 0.2  # colours more alike than this argue for a pairing, and the rest against
MIN_AREA_SHARE = 0.2  # of a track's usual pixels: a smaller region is a speck, which should not keep it alive


class Context:
    """Each step is given this. A method takes any buffers of its own from the arena."""

    def __init__(
        self,
        arena: Arena,
        settings: TrackingSettings,
        scene: Scene,
        person_size: PersonSize,
        feedback: np.ndarray,
    ) -> None:
        self.arena, self.settings, self.scene, self.person_size = arena, settings, scene, person_size
        self.feedback = feedback  # tracking only reads it
        self.tracks = arena.track_table("track", TRACK)
        self.regions = Regions(arena, scene.blobs)
        self.region_map = (scene.blobs.labels, self.regions.of_label)  # from a pixel to its region
        self.counters = arena.buffer("tracker.counters", 1, COUNTERS)
        self.cells = arena.buffer("grid.cells", MAX_GRID_CELLS)  # scratch for one grid
        self.sums = arena.buffer("grid.sums", MAX_GRID_CELLS, "i4")  # and for its integral image


class Appearance(Protocol):
    def compare(self, differences: np.ndarray) -> None:
        """Replace each negative entry [track, region] with how unlike they look, from 0 to 1."""

    def update(self) -> int:
        """Learn from the tracks that are in clear view. Returns how many models were refitted."""


class Association(Protocol):
    def link(self, appearance: Appearance) -> None:
        """Make this frame's regions, and set each active track's `region`. Tracks may share one."""


class Occlusion(Protocol):
    def resolve(self, step: float) -> None:
        """Give each track that shares a region its measurement, its `reach`, and its visible `area`."""
