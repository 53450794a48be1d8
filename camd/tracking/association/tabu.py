"""Many-to-many association by tabu search. The regions that one track takes become one.

Its publication costs each track alone. The prices for sharing and for colour are camd's.
"""

import math

from camd.geometry.boxes import Rect, area, bounds, overlap
from camd.kernels import kernel, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes1, Floats2, Ints1
from camd.tracking.association.tabu_search import CELL, Cells, search
from camd.tracking.rng import new_rng
from camd.tracking.state.context import MIN_AREA_SHARE, TYPICAL_DIFFERENCE, Appearance, Context
from camd.tracking.state.regions import RegionTable, unite
from camd.tracking.state.tracks import NO_REGION, TENTATIVE, Tracks, body, expected_area, is_active

PAIRINGS_PER_TRACK = 16  # on average
# Chosen, not fitted. Prices are for one pairing of a track and a blob.
MAX_BOX_GAP = 0.1  # heights, beyond the prediction's own error
BASE_PRICE, TENTATIVE_PRICE, SHARING_PRICE, COLOUR_PRICE = 0.15, 0.3, 0.5, 2.0
OUTSIDE_PRICE, SPECK_PRICE = 0.6, 1.5  # at most: for a blob wholly outside the prediction, and for a tiny one


class TabuAssociation:
    def __init__(self, context: Context) -> None:
        self._context = context
        arena, blobs = context.arena, len(context.scene.blobs.table)
        self._cells = arena.buffer("tabu.cells", arena.max_tracks * PAIRINGS_PER_TRACK + blobs, CELL)
        self._differences = arena.buffer("tabu.differences", (arena.max_tracks, blobs), "f4")
        self._per_region = arena.buffer("tabu.per_region", blobs, "i4")
        self._rng = new_rng(arena, "tabu.rng")

    def link(self, appearance: Appearance) -> None:
        context, regions, tracks = self._context, self._context.regions, self._context.tracks
        regions.join_fragments(tracks, context.person_size.line)
        cells = self._cells[: gate(tracks, regions.table, self._cells, self._differences)]
        appearance.compare(self._differences)
        colours = self._differences[cells["slot"], cells["blob"]]
        cells["price"] += COLOUR_PRICE * (colours - TYPICAL_DIFFERENCE).clip(0)
        search(tracks, regions.table, cells, self._per_region, self._rng)
        labels = regions.of_label[: len(context.scene.blobs.found) + 1]
        _join_chosen(tracks, cells, labels, regions.parents, self._per_region)
        regions.gather()
        _name_regions(tracks, labels)


@kernel
def gate(tracks: Tracks, regions: RegionTable, cells: Cells, differences: Floats2) -> int:
    """List and price the pairings worth trying, and mark those that colour should settle."""
    count = 0
    for slot in range(len(tracks)):
        track, first = tracks[slot], count
        differences[slot, : len(regions)] = TYPICAL_DIFFERENCE
        limit = track.reach + track.standing * (MAX_BOX_GAP + math.sqrt(track.p_pos))
        for index in range(len(regions) if is_active(track) else 0):
            box, size = bounds(regions[index]), regions[index].area / expected_area(track)
            inside = overlap(body(track), box) / min(area(box), area(body(track)))
            is_stray_speck = size < MIN_AREA_SHARE and inside < 0.5
            if is_stray_speck or _box_gap(body(track), box) > limit or count == len(cells):
                continue
            cell = cells[count]
            cell.slot, cell.blob, cell.first, cell.sharing = slot, index, first, SHARING_PRICE
            price = BASE_PRICE + OUTSIDE_PRICE * (1 - inside)
            cell.price = price + TENTATIVE_PRICE * (track.status == TENTATIVE)
            cell.price += SPECK_PRICE * max(1 - size / MIN_AREA_SHARE, 0.0)
            if 0.5 < size < 1.6 and track.credible and track.upright:
                differences[slot, index] = -1
            count += 1
        if count - first == 1:
            differences[slot, : len(regions)] = TYPICAL_DIFFERENCE
        for cell in cells[first:count]:
            cell.end = count
    return count


@routine
def _box_gap(a: Rect, b: Rect) -> float:
    return max(a[0] - b[2], b[0] - a[2], a[1] - b[3], b[1] - a[3])


@kernel
def _join_chosen(tracks: Tracks, cells: Cells, of_label: Bytes1, parents: Bytes1, blob_of: Ints1) -> None:
    """Joining renumbers the regions, so each track's `region` is left naming one of its blobs."""
    for label in range(1, len(of_label)):
        blob_of[of_label[label]] = label - 1
    for track in tracks:
        track.region = NO_REGION
    for cell in cells:
        if cell.best:
            track = tracks[cell.slot]
            if track.region != NO_REGION:
                unite(parents, wide(track.region), wide(blob_of[cell.blob]))
            track.region = blob_of[cell.blob]


@kernel
def _name_regions(tracks: Tracks, of_label: Bytes1) -> None:
    for track in tracks:
        if track.region != NO_REGION:
            track.region = of_label[track.region + 1]
