"""The cheapest pairing of tracks and regions by motion, size and colour. Tracks may also share one."""

import math

import numpy as np

from camd.geometry.boxes import bounds, overlap, pixels
from camd.kernels import Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Floats2, Ints1, Ints2
from camd.memory.arena import prefixes
from camd.tracking.association.hungarian import FORBIDDEN, assign
from camd.tracking.state.context import MIN_AREA_SHARE, TYPICAL_DIFFERENCE, Appearance, Context
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import NO_REGION, TENTATIVE, Tracks, body, expected_area, is_active

# Chosen, not fitted.
MAX_SHIFT = 0.25  # heights, beyond twice the prediction's own error
SHIFT_COST, SIZE_COST, COLOUR_COST = 2.0, 0.5, 3.0  # per height, per factor of e in area, and per difference
TENTATIVE_COST, SHARING_COST, MISS_COST = 0.5, 0.5, 2.6
CROWDING_COST = 1.0  # per track's area that a shared region lacks
MIN_SHARED_COVER = 0.3  # of a track's usual pixels, to share a larger region


class OptimalAssociation:
    def __init__(self, context: Context) -> None:
        self._context = context
        arena, blobs = context.arena, len(context.scene.blobs.table)
        tracks = arena.max_tracks
        self._costs = arena.buffer("association.costs", (tracks, blobs + tracks), "f4")
        self._differences = arena.buffer("association.differences", (tracks, blobs), "f4")
        self._rows = arena.buffer("association.rows", tracks, "i4")
        self._first_rows = prefixes(self._rows)
        self._prices = arena.buffer("association.prices", (3, blobs + tracks + 1), "f4")
        self._links = arena.buffer("association.links", (3, blobs + tracks + 1), "i4")

    def link(self, appearance: Appearance) -> None:
        context, regions, tracks = self._context, self._context.regions, self._context.tracks
        regions.join_fragments(tracks, context.person_size.line)
        costs = (self._costs, self._differences)
        count = _fill_costs(tracks, regions.table, *context.region_map, self._rows, *costs)
        appearance.compare(self._differences)
        _pair(tracks, len(regions.table), self._first_rows[count], *costs, self._prices, self._links)


@kernel
def _fill_costs(
    tracks: Tracks,
    regions: RegionTable,
    labels: Bytes2,
    of_label: Bytes1,
    rows: Ints1,
    costs: Floats2,
    differences: Floats2,
) -> int:
    """One row of costs for each active track. An extra column prices having no region to itself."""
    count = 0
    for slot in range(len(tracks)):
        track = tracks[slot]
        track.region = NO_REGION
        differences[slot, : len(regions)] = TYPICAL_DIFFERENCE
        if not is_active(track):
            continue
        rows[count] = slot
        costs[count, : len(regions) + len(tracks)] = FORBIDDEN
        fallback, choices = MISS_COST, 0
        for index in range(len(regions)):
            region = regions[index]
            shift = _shift(track, region)
            size = region.area / expected_area(track)
            is_too_far = shift - track.reach / track.standing > MAX_SHIFT + 2 * math.sqrt(track.p_pos)
            if is_too_far or size < MIN_AREA_SHARE:
                continue
            choices += 1
            cover = _covered_share(track, region, index, labels, of_label)
            misfit = (SHIFT_COST * shift + 1 - cover) / (1 + 2 * track.reach / track.standing)
            max_size_error = 1.0 if track.credible and size > 1 else 3.0  # a larger region may be a group
            costs[count, index] = misfit + SIZE_COST * min(abs(math.log(size)), max_size_error)
            costs[count, index] += TENTATIVE_COST * (track.status == TENTATIVE)
            if 0.5 < size < 1.6 and track.credible and track.upright:
                differences[slot, index] = -1
            sharing = misfit + SHARING_COST + CROWDING_COST * max(1.6 - size, 0.0)
            min_cover = MIN_SHARED_COVER if region.area > 1.3 * track.area else 0.0
            if cover > min_cover and sharing < fallback:
                track.region, fallback = index, sharing
        if choices == 1 and not track.shared and track.unseen == 0:  # colour could change nothing
            differences[slot, : len(regions)] = TYPICAL_DIFFERENCE
        costs[count, len(regions) + count] = fallback
        count += 1
    return count


@routine
def _shift(track: Row, region: Row) -> float:
    """How far the prediction must move, in heights, for the smaller box to lie within the larger."""
    spare_x = abs(region.right - region.left - track.width) / 2
    spare_y = abs(region.bottom - region.top - track.height) / 2
    across = max(abs((region.left + region.right) / 2 - track.x) - spare_x, 0.0)
    down = max(abs((region.top + region.bottom) / 2 - track.y) - spare_y, 0.0)
    return math.hypot(across, 1.5 * down) / track.standing


@routine
def _covered_share(track: Row, region: Row, index: int, labels: Bytes2, of_label: Bytes1) -> float:
    """The share of the track's usual pixels that the region supplies where it is predicted."""
    if overlap(body(track), bounds(region)) == 0:
        return 0.0
    left, top, right, bottom = pixels(body(track), labels.shape)
    step, hits = max(int(track.standing / 16), 1), 0
    for y in range(top + step // 2, bottom, step):
        for x in range(left + step // 2, right, step):
            hits += of_label[labels[np.uint64(y), np.uint64(x)]] == index
    return min(hits * step * step / expected_area(track), 1.0)


@kernel
def _pair(
    tracks: Tracks,
    regions: int,
    rows: Ints1,
    costs: Floats2,
    differences: Floats2,
    prices: Floats2,
    links: Ints2,
) -> None:
    for row in range(len(rows)):
        for index in range(regions):
            costs[row, index] += COLOUR_COST * (differences[rows[row], index] - TYPICAL_DIFFERENCE)
    assign(costs, len(rows), regions + len(rows), prices, links)
    for index in range(regions):
        if links[0, index] >= 0:
            tracks[rows[links[0, index]]].region = index
