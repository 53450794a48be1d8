"""Regions: blobs joined wherever they look like pieces of one body."""

from typing import Annotated

import numpy as np

from camd.geometry.boxes import area, bounds, grown, overlap, set_bounds, union
from camd.geometry.fields import box_fields
from camd.kernels import Array, Row, kernel, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes1
from camd.memory.arena import Arena, prefixes
from camd.scene.blobs import Blobs, BlobTable
from camd.tracking.state.person_size import Line, height_at
from camd.tracking.state.tracks import LIVE, Tracks, body

REGION = np.dtype([*box_fields("i4"), *((name, "i4") for name in ("area", "moving", "noise", "members"))])
RegionTable = Annotated[np.ndarray, Array(REGION)]
BACKGROUND_REGION = 255
# Chosen, not fitted.
MAX_PIECE_GAP = 0.08  # heights
MIN_WALKING_SHARE, MAX_STILL_SHARE = 0.25, 0.05  # shares of a blob's pixels that change
MIN_PIECE_INSIDE = 0.6  # a share of the piece's box, inside the track's


class Regions:
    def __init__(self, arena: Arena, blobs: Blobs) -> None:
        self._blobs = blobs
        self._all = arena.buffer("regions.table", len(blobs.table), REGION)
        self._prefixes = prefixes(self._all)
        self.table = self._prefixes[0]
        self.of_label = arena.buffer("regions.of_label", 256)
        """The region of each blob label, and of label 0, the background."""
        self.parents = arena.buffer("regions.parents", 256)
        """Which blobs belong together, as a forest over their rows; see `unite`."""

    def join_fragments(self, tracks: np.ndarray, line: np.ndarray) -> None:
        _join_fragments(self._blobs.found, tracks, line, self.parents)
        self.gather()

    def gather(self) -> None:
        """Make one region of each tree in `parents`."""
        count = _build_regions(self._blobs.found, self.parents, self._all, self.of_label)
        self.table = self._prefixes[count]


@routine
def unite(parents: Bytes1, a: int, b: int) -> None:
    a, b = _root_blob(parents, a), _root_blob(parents, b)
    parents[max(a, b)] = min(a, b)


@routine
def _root_blob(parents: Bytes1, index: int) -> int:
    while parents[index] != index:
        index = wide(parents[index])
    return index


@kernel
def _join_fragments(blobs: BlobTable, tracks: Tracks, lines: Line, parents: Bytes1) -> None:
    for index in range(len(blobs)):
        parents[index] = index
    for a in range(len(blobs)):
        for b in range(a):
            if _are_stacked(blobs[a], blobs[b], lines[0]):
                unite(parents, a, b)
    for track in tracks:
        if track.status == LIVE and track.credible:
            _join_inside(blobs, track, parents)


@routine
def _are_stacked(a: Row, b: Row, line: Row) -> bool:
    """One above the other, close, and together no larger than one person."""
    across = min(a.right, b.right) - max(a.left, b.left)
    if across < 0.3 * min(a.right - a.left, b.right - b.left):
        return False
    left, top, right, bottom = union(bounds(a), bounds(b))
    gap = max(a.top, b.top) - min(a.bottom, b.bottom)
    if line.trusted:
        person = height_at(line, bottom)
        return bottom - top < 1.15 * person and right - left < 0.5 * person and gap < 0.35 * person
    return gap < 0.12 * (bottom - top) and bottom - top > 1.5 * (right - left)


@routine
def _join_inside(blobs: BlobTable, track: Row, parents: Bytes1) -> None:
    box = grown(body(track), 0.05 * track.standing, 0.05 * track.standing)
    main, most = -1, 0.0
    for index in range(len(blobs)):
        blob = blobs[index]
        inside = overlap(bounds(blob), box) / area(bounds(blob)) * (blob.area + 2 * blob.moving)
        if inside > most:
            main, most = index, inside
    if main < 0:
        return
    is_walking = blobs[main].moving > MIN_WALKING_SHARE * blobs[main].area
    close = grown(bounds(blobs[main]), MAX_PIECE_GAP * track.standing, MAX_PIECE_GAP * track.standing)
    for index in range(len(blobs)):
        blob = blobs[index]
        # A sign may cut a walker in two. But what stays when a body moves off, or falls, is not part of it.
        left_behind = is_walking and blob.moving < MAX_STILL_SHARE * blob.area
        joined = overlap(bounds(blob), close) > 0 or (track.upright and not left_behind)
        if joined and overlap(bounds(blob), box) > MIN_PIECE_INSIDE * area(bounds(blob)):
            unite(parents, main, index)


@kernel
def _build_regions(blobs: BlobTable, parents: Bytes1, regions: RegionTable, of_label: Bytes1) -> int:
    of_label[0] = BACKGROUND_REGION
    count = 0
    for index in range(len(blobs)):
        blob, root = blobs[index], _root_blob(parents, index)
        if root == index:
            of_label[index + 1] = count
            region = regions[count]
            set_bounds(region, bounds(blob))
            region.area = region.moving = region.noise = region.members = 0
            count += 1
        of_label[index + 1] = of_label[root + 1]
        region = regions[of_label[index + 1]]
        set_bounds(region, union(bounds(region), bounds(blob)))
        region.area += blob.area
        region.moving += blob.moving
        region.noise += blob.noise
    return count
