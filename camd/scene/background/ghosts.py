"""Foreground that is not there: the place that something has left, or a patch of changed light.

An object's outline is an edge in the picture. A ghost's outline is an edge in the background instead, and
changed light has the background's own texture inside it.
"""

import numpy as np

from camd.feedback import FREE, LOCKED
from camd.kernels import kernel, routine
from camd.kernels.lanes import pick, wide
from camd.kernels.types import Bytes1, Bytes2, Bytes3, Ints1, Ints2
from camd.scene.background.model import RIVAL_SPAN, adopt
from camd.scene.bits import TOP_BIT, Bits, pack
from camd.scene.runs import Runs, connect

MAX_PATCHES = 255
TALLIES = 10
_OUTLINE, _REAL, _GHOST, _TEXTURED, _SAME_TEXTURE, _HELD, _SHARED, _TOP, _BOTTOM, _FALSE_TOP = range(TALLIES)
TALL = 0.4  # of the picture's height
# Taken in turn: a ghost that touches someone who has since stopped is apart from them at one of these ages.
STILL_TICKS = (1, 3, 1, 6)
SMALLEST_PATCH = 12
GHOST_LEAD = 1.3  # ghost votes for each real one
HELD_GHOST_LEAD = 2.5  # under a track, unless the patch has a long outline to judge by
LONG_OUTLINE = 100
LEAST_TOP_VOTES = 60
SOFT_SHARE = 0.1
LIGHT_SHARE = 0.85
KNOWN_COUNT, TRIAL_COUNT = 80, 110
EDGE_MARGIN = 6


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
    least_still: int,
) -> None:
    """Judge each patch of foreground that has stopped changing, and learn the false ones at once."""
    width = patches.shape[1]
    _keep_still(mask, still, least_still, hold, patches.reshape(patches.size))
    pack(patches.reshape(patches.size), bits.view(np.uint8))
    used = runs[: connect(bits, patches.shape, runs)]
    count = 0
    for run in used:
        if run.area >= SMALLEST_PATCH and count < len(tallies):
            tallies[count][:] = 0
            tallies[count, _TOP] = run.y
            count += 1
            run.label = count
        if used[run.root].label:
            tallies[used[run.root].label - 1, _BOTTOM] = run.y + 1
    for run in used:
        if used[run.root].label:
            tally = tallies[used[run.root].label - 1]
            _survey(picture, means, mask, patches, run.y, run.start, run.end, tally)
            tally[_HELD] += hold[run.y * width + run.start] != FREE
            if run.y == (tally[_TOP] + tally[_BOTTOM]) // 2:
                tally[_FALSE_TOP] = tally[_GHOST] >= LEAST_TOP_VOTES + HELD_GHOST_LEAD * tally[_REAL]
    for run in used:
        label = used[run.root].label
        if label and _is_false_at(tallies[label - 1], run.y, len(patches)):
            for x in range(run.start, run.end):
                _adopt_on_trial(picture, means, counts, run.y * width + x)
                rivals[(run.y * width + x) // RIVAL_SPAN] = 1


@routine
def _adopt_on_trial(picture: Bytes2, means: Bytes3, counts: Bytes2, pixel: int) -> None:
    """The verdict may be wrong, so a background that was long known stays valid for a while."""
    for channel in range(3):
        means[1, channel, pixel] = means[0, channel, pixel]
    count = min(counts[0, pixel], TRIAL_COUNT)
    adopt(picture, means, counts, pixel)
    counts[1, pixel] = count if count > KNOWN_COUNT else 0


@routine
def _keep_still(mask: Bytes1, still: Bytes1, least: int, hold: Bytes1, out: Bytes1) -> None:
    for x in range(len(out)):
        out[x] = pick((mask[x] != 0) & (still[x] >= np.uint8(least)) & (hold[x] != LOCKED), TOP_BIT, 0)


@routine
def _is_false_at(tally: Ints1, row: int, rows: int) -> bool:
    """Someone who falls out of the background makes one patch with their ghost, which is on top.

    So a tall patch loses only its upper half, and what is left is judged afresh.
    """
    if tally[_BOTTOM] - tally[_TOP] < TALL * rows:
        return _is_false(tally)
    return 2 * row < tally[_TOP] + tally[_BOTTOM] and (tally[_FALSE_TOP] != 0 or _is_false(tally))


@routine
def _is_false(tally: Ints1) -> bool:
    in_the_open = tally[_OUTLINE] > max(2 * tally[_SHARED], LONG_OUTLINE)
    if tally[_GHOST] >= 4 + tally[_REAL] * (
        GHOST_LEAD if in_the_open or not tally[_HELD] else HELD_GHOST_LEAD
    ):
        return tally[_GHOST] >= 0.15 * (tally[_OUTLINE] + tally[_SHARED])
    if tally[_HELD]:
        return False
    if tally[_TEXTURED] >= 20 and tally[_SAME_TEXTURE] >= LIGHT_SHARE * tally[_TEXTURED]:
        return True
    return tally[_OUTLINE] > tally[_SHARED] and tally[_REAL] < SOFT_SHARE * tally[_OUTLINE]


@routine
def _survey(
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
            if abs(was) >= 2 * EDGE_MARGIN:
                now = wide(picture[0, row + x + 2]) - wide(picture[0, row + x])
                tally[_TEXTURED] += 1
                tally[_SAME_TEXTURE] += 0.25 <= now / was <= 4.0


@routine
def _vote(picture: Bytes2, means: Bytes3, mask: Bytes1, pixel: int, outward: int, tally: Ints1) -> None:
    inside, outside = pixel - outward, pixel + 2 * outward
    if mask[outside]:  # the patch borders on something that moves, which says nothing
        tally[_SHARED] += 1
        return
    lead = _contrast(picture, inside, outside) - _contrast(means[0], inside, outside)
    tally[_OUTLINE] += 1
    tally[_REAL] += lead > EDGE_MARGIN
    tally[_GHOST] += lead < -EDGE_MARGIN


@routine
def _contrast(planes: Bytes2, a: int, b: int) -> int:
    total = 0
    for channel in range(3):
        total += abs(wide(planes[channel, a]) - wide(planes[channel, b]))
    return total
