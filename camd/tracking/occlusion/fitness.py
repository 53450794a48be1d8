"""How well a place suits one member of an occlusion. The particle and swarm methods all search this.

Their publications weigh appearance and at most motion. This adds the foreground that a box explains.
"""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from camd.geometry.boxes import bounds, contains, grown, set_bounds
from camd.geometry.fields import point_fields
from camd.kernels import Array, kernel, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes1, Bytes2, Floats1, Ints1
from camd.tracking.appearance.patches import MAX_PROBES, Probes, Rater
from camd.tracking.measurement.box_search import box_at, core, support
from camd.tracking.measurement.grid import UNOWNED, Grid, cell_span, integrate, map_region, relabel
from camd.tracking.measurement.silhouette import describe
from camd.tracking.occlusion.merge_split import HIDDEN_ERROR, MIN_VISIBLE_SHARE, follow_group
from camd.tracking.state.context import Context
from camd.tracking.state.person_size import Line
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import Tracks, expected_area, is_member, seen_body, set_measurement

# A place for the member's centre, and the best one that this particle has tried.
PARTICLE = np.dtype(
    [
        *point_fields(),
        *point_fields("best_"),
        *((name, "f4") for name in ("vx", "vy", "fitness", "best")),
        ("visited", "?"),  # the place had been rated before
        ("demoted", "?"),
    ],
    align=True,
)
Particles = Annotated[np.ndarray, Array(PARTICLE)]
WORST_FITNESS = -100.0
_FARTHER, _NEARER = 0, 1  # cells in another member's box, and in the core of one that is placed already
# Chosen, not fitted.
STEPS_PER_HEIGHT = 40  # places closer than one step count as the same, and are rated once
_MEMORY_SIDE = 2 * STEPS_PER_HEIGHT + 1
REGION_MARGIN, SEARCH_ERROR = 0.1, 0.07  # heights
APPEARANCE_WEIGHT = 1.5
SHAPE_WEIGHTS = (0.8, 1.0, 0.0, 0.8)  # here a member's own pixels are those that no other's box explains
ACROSS_COST, DOWN_COST = 2.0, 4.0  # per height squared from the prediction


class Fitness:
    def __init__(self, context: Context, rater: Rater) -> None:
        self._context, self._rater = context, rater
        self._grid = context.arena.buffer("judge.grid", 5, "i4")
        self._memory = context.arena.buffer("judge.memory", _MEMORY_SIDE * _MEMORY_SIDE, "f4")
        self._places = context.arena.buffer("judge.places", MAX_PROBES, "i4")
        self._member: tuple[np.ndarray, int, np.ndarray, np.ndarray, np.ndarray]  # set by `members`

    def members(self) -> Iterator[int]:
        """Each track that shares a region, the nearest first. `rate` and `settle` apply to the latest."""
        context, tracks = self._context, self._context.tracks
        pixels = (*context.region_map, context.cells, context.sums)
        slots = np.flatnonzero(tracks["shared"])
        feet = tracks["y"][slots] + tracks["height"][slots] / 2
        for slot in slots[np.argsort(-feet, kind="stable")].tolist():
            self._member = (tracks, slot, context.regions.table, context.person_size.line, self._grid)
            _map_member(tracks, slot, context.regions.table, *pixels, self._grid)
            self._memory.fill(np.inf)
            yield slot

    def rate(self, particles: np.ndarray) -> None:
        """Set each particle's `fitness` and `visited`."""
        memory = (self._memory, self._places)
        count = _rate_shapes(*self._member, self._context.sums, particles, *memory, self._rater.probes)
        _add_appearance(self._rater.rate(count), particles, *memory)

    def settle(self, x: float, y: float, fitness: float) -> None:
        """Make this place the member's measurement."""
        _settle(*self._member, self._context.cells, x, y, fitness)


@kernel
def _map_member(
    tracks: Tracks,
    slot: int,
    regions: RegionTable,
    labels: Bytes2,
    of_label: Bytes1,
    cells: Bytes1,
    sums: Ints1,
    layout: Ints1,
) -> None:
    """Map the region's foreground, and which of it the other members explain."""
    track = tracks[slot]
    grid = map_region(regions[track.region], track.region, track.standing, labels, of_label, cells)
    layout[0], layout[1], layout[2], layout[3], layout[4] = grid
    for other in tracks:
        if is_member(other, track.region) and other.serial != track.serial:
            box = seen_body(other)
            relabel(grid, cells, box, UNOWNED, _FARTHER)
            if other.seen_error > 0:
                relabel(grid, cells, core(box), _FARTHER, _NEARER)
    integrate(grid, cells, UNOWNED, sums)


@kernel
def _rate_shapes(
    tracks: Tracks,
    slot: int,
    regions: RegionTable,
    lines: Line,
    layout: Ints1,
    sums: Ints1,
    particles: Particles,
    memory: Floats1,
    places: Ints1,
    probes: Probes,
) -> int:
    """Rate each new place by foreground and motion, and list it for the rater. Returns how many are new."""
    track, count = tracks[slot], 0
    step, margin = track.standing / STEPS_PER_HEIGHT, REGION_MARGIN * track.standing
    allowed = grown(bounds(regions[track.region]), margin, margin)
    for index in range(len(particles)):
        particle = particles[index]
        across, down = round((particle.x - track.x) / step), round((particle.y - track.y) / step)
        particle.fitness, particle.visited, places[index] = WORST_FITNESS, False, -1
        if max(abs(across), abs(down)) > STEPS_PER_HEIGHT or not contains(allowed, particle.x, particle.y):
            continue
        place = places[index] = (down + STEPS_PER_HEIGHT) * _MEMORY_SIDE + across + STEPS_PER_HEIGHT
        particle.visited = memory[place] < np.inf
        if not particle.visited:
            box = box_at(track, lines[0], track.x + across * step, track.y + down * step)
            pull = (ACROSS_COST * across**2 + DOWN_COST * down**2) / STEPS_PER_HEIGHT**2
            memory[place] = support(track, _grid(layout), sums, box, SHAPE_WEIGHTS, pull)
            set_bounds(probes[count], box)
            probes[count].slot, probes[count].region = slot, track.region
            count += 1
    return count


@kernel
def _add_appearance(probes: Probes, particles: Particles, memory: Floats1, places: Ints1) -> None:
    count = 0
    for index in range(len(particles)):
        if places[index] >= 0:
            if not particles[index].visited:
                memory[places[index]] -= APPEARANCE_WEIGHT * probes[count].unlikeness
                count += 1
            particles[index].fitness = memory[places[index]]


@kernel
def _settle(
    tracks: Tracks,
    slot: int,
    regions: RegionTable,
    lines: Line,
    layout: Ints1,
    cells: Bytes1,
    x: float,
    y: float,
    fitness: float,
) -> None:
    track, grid = tracks[slot], _grid(layout)
    track.area = 0
    box = box_at(track, lines[0], x, y)
    if fitness > WORST_FITNESS:
        relabel(grid, cells, box, _FARTHER, UNOWNED)
        describe(track, grid, cells, UNOWNED, cell_span(grid, box))
    visible = min(track.area / expected_area(track), 1.0)
    if visible >= MIN_VISIBLE_SHARE:
        set_measurement(track, box, SEARCH_ERROR / visible)
        track.reach = 0
    else:
        follow_group(track, regions[track.region], HIDDEN_ERROR)


@routine
def _grid(layout: Ints1) -> Grid:
    return wide(layout[0]), wide(layout[1]), wide(layout[2]), wide(layout[3]), wide(layout[4])
