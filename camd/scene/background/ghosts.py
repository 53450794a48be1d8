"""Foreground that is not there: the place that something has left, or a patch of changed light.

An object's outline is an edge in the picture. A ghost's outline is an edge in the background instead, and
changed light has the background's own texture inside it.
"""

import numpy as np

from camd.feedback import FREE, LOCKED
from camd.kernels import kernel, routine
from camd.kernels.lanes import pick, wide
from camd.kernels.types import Bytes1, Bytes2, Bytes3, Ints1, Ints2
from camd.scene.background.model import SPAN_PIXELS, adopt
from camd.scene.bits import TOP_BIT, Bits, pack
from camd.scene.runs import Runs, connect

MAX_PATCHES = 255
TALLIES = 10
_OUTLINE, _REAL_VOTES, _GHOST_VOTES, _ADJOINING, _TEXTURED, _SAME_TEXTURE, _HELD_RUNS = range(7)
_TOP, _BOTTOM, _GHOST_TOP = range(7, TALLIES)
# Chosen, not fitted.
TALL_PATCH_HEIGHT = 0.4  # of the picture's height
STILL_TICKS = (1, 3, 1, 6)  # used in turn: one of them parts a ghost from someone who stopped beside it later
MIN_PATCH_PIXELS = 12
MIN_GHOST_RATIO, MIN_HELD_GHOST_RATIO = 1.3, 2.5  # ghost votes for each real one, and the same under a track
LONG_OUTLINE_PIXELS = 100  # a patch with a longer outline needs only the first ratio, even under a track
MIN_TOP_GHOST_VOTES = 60
MIN_SHARP_OUTLINE = 0.1  # of its outline: a patch with less that is an edge in the picture is changed light
MIN_SAME_TEXTURE = 0.85  # of the background's texture: a patch that shows this much is changed light
MIN_KEPT_COUNT, MAX_KEPT_COUNT = 80, 110  # the count of an old background colour that is kept as a second one
MIN_EDGE_LEAD = 6  # grey levels by which an edge must be stronger on one side, picture or background, to vote


@kernel
def absorb_ghosts(
    picture: Bytes2,
    means: Bytes3,
    counts: Bytes2,
    rivals: Bytes1,
    still: Bytes1,
    hold: Bytes1,
    mask: Bytes1,
    patches: Bytes2,
    bits: Bits,
    runs: Runs,
    tallies: Ints2,
    min_still_ticks: int,
) -> None:
    """Judge each patch of foreground that has stopped changing, and learn the ghosts at once."""
    width = patches.shape[1]
    _keep_still(mask, still, min_still_ticks, hold, patches.reshape(patches.size))
    pack(patches.reshape(patches.size), bits.view(np.uint8))
    used = runs[: connect(bits, patches.shape, runs)]
    count = 0
    for run in used:
        if run.area >= MIN_PATCH_PIXELS and count < len(tallies):
            tallies[count][:] = 0
            tallies[count, _TOP] = run.y
            count += 1
            run.label = count
        if used[run.root].label:
            tallies[used[run.root].label - 1, _BOTTOM] = run.y + 1
    for run in used:
        if used[run.root].label:
            tally = tallies[used[run.root].label - 1]
            _count_votes(picture, means, mask, patches, run.y, run.start, run.end, tally)
            tally[_HELD_RUNS] += hold[run.y * width + run.start] != FREE
            if run.y == (tally[_TOP] + tally[_BOTTOM]) // 2:
                needed = MIN_TOP_GHOST_VOTES + MIN_HELD_GHOST_RATIO * tally[_REAL_VOTES]
                tally[_GHOST_TOP] = tally[_GHOST_VOTES] >= needed
    for run in used:
        label = used[run.root].label
        if label and _is_ghost_at(tallies[label - 1], run.y, len(patches)):
            for x in range(run.start, run.end):
                _adopt_keeping_old(picture, means, counts, run.y * width + x)
                rivals[(run.y * width + x) // SPAN_PIXELS] = 1


@routine
def _adopt_keeping_old(picture: Bytes2, means: Bytes3, counts: Bytes2, pixel: int) -> None:
    """The verdict may be wrong, so a background that was long known stays valid for a while."""
    for channel in range(3):
        means[1, channel, pixel] = means[0, channel, pixel]
    count = min(counts[0, pixel], MAX_KEPT_COUNT)
    adopt(picture, means, counts, pixel)
    counts[1, pixel] = count if count > MIN_KEPT_COUNT else 0


@routine
def _keep_still(mask: Bytes1, still: Bytes1, least: int, hold: Bytes1, out: Bytes1) -> None:
    for x in range(len(out)):
        out[x] = pick((mask[x] != 0) & (still[x] >= np.uint8(least)) & (hold[x] != LOCKED), TOP_BIT, 0)


@routine
def _is_ghost_at(tally: Ints1, row: int, rows: int) -> bool:
    """Someone who falls out of the background makes one patch with their ghost, which is on top.

    So a tall patch loses only its upper half, and what is left is judged afresh.
    """
    if tally[_BOTTOM] - tally[_TOP] < TALL_PATCH_HEIGHT * rows:
        return _is_ghost(tally)
    return 2 * row < tally[_TOP] + tally[_BOTTOM] and (tally[_GHOST_TOP] != 0 or _is_ghost(tally))


@routine
def _is_ghost(tally: Ints1) -> bool:
    is_outline_long = tally[_OUTLINE] > max(2 * tally[_ADJOINING], LONG_OUTLINE_PIXELS)
    ratio = MIN_GHOST_RATIO if is_outline_long or not tally[_HELD_RUNS] else MIN_HELD_GHOST_RATIO
    if tally[_GHOST_VOTES] >= 4 + tally[_REAL_VOTES] * ratio:
        return tally[_GHOST_VOTES] >= 0.15 * (tally[_OUTLINE] + tally[_ADJOINING])
    if tally[_HELD_RUNS]:
        return False
    if tally[_TEXTURED] >= 20 and tally[_SAME_TEXTURE] >= MIN_SAME_TEXTURE * tally[_TEXTURED]:
        return True
    return tally[_OUTLINE] > tally[_ADJOINING] and tally[_REAL_VOTES] < MIN_SHARP_OUTLINE * tally[_OUTLINE]


@routine
def _count_votes(
    picture: Bytes2, means: Bytes3, mask: Bytes1, patches: Bytes2, y: int, start: int, end: int, tally: Ints1
) -> None:
    height, width = patches.shape
    if y < 3 or y >= height - 3:
        return
    row = y * width
    if start >= 3 and start + 1 < width:
        _vote(picture, means, mask, row + start, -1, tally)
    if 2 <= end <= width - 3:
        _vote(picture, means, mask, row + end - 1, 1, tally)
    for x in range(start, end):
        if patches[y - 1, x] == 0:
            _vote(picture, means, mask, row + x, -width, tally)
        elif patches[y + 1, x] == 0:
            _vote(picture, means, mask, row + x, width, tally)
        elif x + 2 < end and (x + y) & 1:
            was = wide(means[0, 0, row + x + 2]) - wide(means[0, 0, row + x])
            if abs(was) >= 2 * MIN_EDGE_LEAD:
                now = wide(picture[0, row + x + 2]) - wide(picture[0, row + x])
                tally[_TEXTURED] += 1
                tally[_SAME_TEXTURE] += 0.25 <= now / was <= 4.0


@routine
def _vote(picture: Bytes2, means: Bytes3, mask: Bytes1, pixel: int, outward: int, tally: Ints1) -> None:
    inside, outside = pixel - outward, pixel + 2 * outward
    if mask[outside]:  # the patch borders on something that moves, which says nothing
        tally[_ADJOINING] += 1
        return
    lead = _contrast(picture, inside, outside) - _contrast(means[0], inside, outside)
    tally[_OUTLINE] += 1
    tally[_REAL_VOTES] += lead > MIN_EDGE_LEAD
    tally[_GHOST_VOTES] += lead < -MIN_EDGE_LEAD


@routine
def _contrast(planes: Bytes2, a: int, b: int) -> int:
    total = 0
    for channel in range(3):
        total += abs(wide(planes[channel, a]) - wide(planes[channel, b]))
    return total
