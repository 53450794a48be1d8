"""Searching a crowded region for a person whom no track has yet."""

from camd.geometry.boxes import Rect, area, bounds, centred, grown
from camd.kernels import Row, routine
from camd.kernels.types import Bytes2, Ints1
from camd.tracking.measurement.box_search import core, width_of
from camd.tracking.measurement.grid import Grid, count_in
from camd.tracking.measurement.heads import find_head, shows_head
from camd.tracking.state.person_size import height_at
from camd.tracking.state.tracks import Tracks, is_member, seen_body

# Chosen, not fitted. Each pair is for a new scene, with its ghosts and a rough size, then for a known one.
MIN_FREE_FILLS = 0.7, 0.55  # of a new person's core, in foreground that no other track covers
MIN_HEADED_FILLS = 0.8, 0.7  # of the core of one with a head of their own, in any foreground
KNOWN_SCENE_SAMPLES = 20  # from lone walkers
MIN_END_FILL, MAX_FILL_ROUND_HEAD = 0.3, 0.3  # of the bands at head and feet, and of the space round the head
CLEAR_ENDS_WEIGHT = 0.3
MIN_HEADED_FREE = 0.12  # of the whole box
MIN_HEAD_SPACING = 0.16  # heights
MIN_HEIGHT_RATIO = 0.5  # to the height at the region's foot: near the horizon, a tiny box would fit anywhere


@routine
def best_person(region: Row, line: Row, grid: Grid, sums: Ints1, labels: Bytes2, has_person: bool) -> Rect:
    """The upright, person-sized box that the uncovered foreground supports best; empty when none does."""
    best, best_score = (0.0, 0.0, 0.0, 0.0), 0.0
    spare, min_fill = count_in(grid, sums, bounds(region))[0], _min_fill(MIN_FREE_FILLS, line)
    for foot in range(region.bottom, region.top, -grid[2]):
        height = height_at(line, foot)
        half = width_of(height) / 2
        if not _fits_in_region(region, line, foot, 0.8):
            break
        if spare < min_fill * half * height:
            continue
        for x in range(region.left, region.right, grid[2]):
            box = (x - half, foot - height, x + half, 1.0 * foot)
            score = _person_score(grid, sums, box, min_fill)
            # Where nobody is known to be, it takes a head to tell people from a van.
            if score > best_score and (has_person or shows_head(labels, box)):
                best, best_score = box, score
    return best


@routine
def _min_fill(fills: tuple[float, float], line: Row) -> float:
    return fills[1] if line.walkers > KNOWN_SCENE_SAMPLES else fills[0]


@routine
def _fits_in_region(region: Row, line: Row, foot: int, share: float) -> bool:
    """Whether that share of someone who stands on this row is within the region."""
    height = height_at(line, foot)
    return foot - share * height >= region.top and height >= MIN_HEIGHT_RATIO * height_at(line, region.bottom)


@routine
def _person_score(grid: Grid, sums: Ints1, box: Rect, min_fill: float) -> float:
    left, top, right, bottom = column = core(box)
    fill = count_in(grid, sums, column)[0] / area(column)
    if fill < min_fill:
        return 0.0
    band = (bottom - top) / 4
    end = band * (right - left)
    head, feet = (left, top, right, top + band), (box[0], bottom - band, box[2], bottom)
    if min(count_in(grid, sums, head)[1], count_in(grid, sums, feet)[1]) < MIN_END_FILL * end:
        return 0.0
    # A head has no unexplained foreground above or beside it; a patch of a van or of sunlight has.
    brow = (box[0] - 0.3 * band, top - 0.5 * band, box[2] + 0.3 * band, top + 0.4 * band)
    skull = (left, top, right, brow[3])
    round_head = count_in(grid, sums, brow)[0] - count_in(grid, sums, skull)[0]
    if round_head > MAX_FILL_ROUND_HEAD * (area(brow) - area(skull)):
        return 0.0
    # In a crowd every box is full, so prefer one with clear space above the head or below the feet.
    beyond = count_in(grid, sums, grown(column, 0.0, band / 2))[0] - count_in(grid, sums, column)[0]
    return fill + 0.5 * count_in(grid, sums, box)[0] / area(box) + CLEAR_ENDS_WEIGHT * (1 - beyond / end)


@routine
def unclaimed_head(
    tracks: Tracks, index: int, region: Row, line: Row, grid: Grid, sums: Ints1, labels: Bytes2
) -> Rect:
    """Two people shoulder to shoulder fit under one box, but they have two heads."""
    best, most = (0.0, 0.0, 0.0, 0.0), _min_fill(MIN_HEADED_FILLS, line)
    for foot in range(region.bottom, region.top, -grid[2]):
        height = height_at(line, foot)
        if not _fits_in_region(region, line, foot, 0.95):
            break
        for x in range(region.left, region.right, grid[2]):
            box = centred(x, foot - height / 2, width_of(height), height)
            fill = count_in(grid, sums, core(box))[1] / area(core(box))
            head = find_head(labels, box) if fill > most else -1.0
            free = count_in(grid, sums, box)[0] > MIN_HEADED_FREE * area(box)
            if head >= 0 and _is_unclaimed(tracks, index, labels, box, head, free):
                best, most = box, fill
    return best


@routine
def _is_unclaimed(tracks: Tracks, region: int, labels: Bytes2, box: Rect, head: float, free: bool) -> bool:
    """Whether no track is under this head, but for an older one that has another head on its far side."""
    height = box[3] - box[1]
    for track in tracks:
        if is_member(track, region) and track.credible:
            left, top, right, _ = seen_body(track)
            offset = (left + right) / 2 - head
            if abs(offset) < MIN_HEAD_SPACING * height and abs(top - box[1]) < 0.3 * height:
                other = find_head(labels, centred(head + 2 * offset, top + height / 2, 1.0, height))
                if track.newborn or other < 0 or abs(other - head) < MIN_HEAD_SPACING * height:
                    return False
                free = True
    return free
