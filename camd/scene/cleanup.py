"""From votes to a clean mask: a majority vote, shadows trimmed away, and small gaps closed."""

import numpy as np

from camd.kernels import kernel, routine
from camd.kernels.lanes import Lane, gap, shifted
from camd.kernels.types import Bytes1, Bytes2
from camd.scene.background.votes import CHANGED, SURE
from camd.scene.bits import Bits, copy_edge_rows, fill, next_clear, next_run, row_of

_SHADE, _CAMOUFLAGE = range(2)  # a gap that passes for shadow, and one that matches the background
# Chosen, not fitted.
MAX_SHADE_GAP, MAX_CAMOUFLAGE_GAP = 0.03, 0.08  # of the picture's width
MAX_CAMOUFLAGE_ERROR = 18  # grey levels between a gap and the object at its ends
MIN_END_CONTRAST = 24  # grey levels between that object and the background


@kernel
def clean(luma: Bytes1, distance: Bytes1, votes: Bytes2, width: int, changed: Bits, solid: Bits) -> None:
    """The result is `solid`. Neighbours are taken along the rows laid end to end, which vectorises best."""
    size = votes.shape[1]
    changed_bytes, solid_bytes = changed.view(np.uint8)[:size], solid.view(np.uint8)[:size]
    _take_vote(votes, width // 8, changed_bytes, solid_bytes)
    _bridge_gaps(solid, changed, luma, distance, width, _SHADE)
    _bridge_gaps(solid, changed, luma, distance, width, _CAMOUFLAGE)
    _close(solid_bytes, changed_bytes, width // 8)


@routine
def _take_vote(votes: Bytes2, stride: int, changed: Bytes1, solid: Bytes1) -> None:
    """Of the nine pixels round each, five must have changed. It is solid if three are also sure."""
    row, margin = np.uint64(stride), stride + 1
    for offset in range(len(changed) - 2 * margin):
        i = np.uint64(offset) + np.uint64(margin)
        ones, twos, fours, eights = _count_neighbours(votes[CHANGED], i, row)
        five = np.uint8(eights | np.uint8(fours & np.uint8(twos | ones)))
        ones, twos, fours, eights = _count_neighbours(votes[SURE], i, row)
        changed[i], solid[i] = five, five & np.uint8(eights | fours | np.uint8(twos & ones))
    for packed in (changed, solid):
        packed[stride], packed[-margin] = packed[2 * stride], packed[-margin - stride]
        copy_edge_rows(packed, stride)


@routine
def _count_neighbours(packed: Bytes1, i: Lane, row: Lane) -> tuple[Lane, Lane, Lane, Lane]:
    """The binary digits of how many are set in the 3x3 round each of the eight pixels in byte `i`."""
    above, level, below = _add_across(packed, i - row), _add_across(packed, i), _add_across(packed, i + row)
    ones, carry = _add_bits(above[0], level[0], below[0])
    twos, fours = _add_bits(above[1], level[1], below[1])
    twos, carry = _add_bits(twos, carry, np.uint8(0))
    fours, eights = _add_bits(fours, carry, np.uint8(0))
    return ones, twos, fours, eights


@routine
def _add_across(packed: Bytes1, i: Lane) -> tuple[Lane, Lane]:
    left, right = _sides(packed[i - np.uint64(1)], packed[i], packed[i + np.uint64(1)])
    return _add_bits(left, packed[i], right)


@routine
def _add_bits(a: Lane, b: Lane, c: Lane) -> tuple[Lane, Lane]:
    """Each bit's sum and carry."""
    return np.uint8(a ^ b ^ c), np.uint8(np.uint8(a & b) | np.uint8(c & np.uint8(a ^ b)))


@routine
def _sides(before: Lane, here: Lane, after: Lane) -> tuple[Lane, Lane]:
    """The left and the right neighbours of the eight pixels in `here`."""
    left = np.uint8(np.uint8(here << 1) | shifted(before, 7))
    return left, np.uint8(shifted(here, 1) | np.uint8(after << 7))


@routine
def _bridge_gaps(solid: Bits, changed: Bits, luma: Bytes1, distance: Bytes1, width: int, kind: int) -> None:
    """Fill each gap of this kind that is short and has the object at both ends."""
    longest = int((MAX_SHADE_GAP if kind == _SHADE else MAX_CAMOUFLAGE_GAP) * width)
    before, start = next_run(solid, 0, width)
    while before < len(luma):
        end, after = next_run(solid, start, width)
        if end - start <= longest and row_of(end, width) == row_of(before, width):
            if kind == _SHADE:
                fits = next_clear(changed, start) > end
            else:
                fits = _is_camouflage(luma, distance, before, start, end, after)
            if fits:
                fill(solid, start, end)
        before, start = end, after


@routine
def _is_camouflage(luma: Bytes1, distance: Bytes1, before: int, start: int, end: int, after: int) -> bool:
    """Whether the gap is as bright as the object at both its ends, as where clothes match the background."""
    # Two specks of noise would pass that test too, so one end must differ clearly from the background.
    contrast = np.uint8(0)
    for step in range(4):
        near, far = max(start - 1 - step, before), min(end + step, after - 1)
        contrast = max(contrast, distance[near], distance[far])
    left, right = luma[max(start - 2, before)], luma[min(end + 1, after - 1)]
    from_left = from_right = 0
    for value in luma[start : end if contrast > MIN_END_CONTRAST else start]:
        from_left += gap(value, left) <= MAX_CAMOUFLAGE_ERROR
        from_right += gap(value, right) <= MAX_CAMOUFLAGE_ERROR
    return min(from_left, from_right) >= 0.8 * (end - start)


@routine
def _close(packed: Bytes1, gaps: Bytes1, stride: int) -> None:
    """Close the mask, 3 wide and 5 tall: people break across, at the waist and neck."""
    margin = 2 * stride + 1
    for offset in range(len(packed) - 2 * margin):
        i = np.uint64(offset) + np.uint64(margin)
        gaps[i] = ~_dilated(packed, i, np.uint64(stride))
    for offset in range(len(packed) - 4 * margin):
        i = np.uint64(offset) + np.uint64(2 * margin)
        packed[i] |= ~_dilated(gaps, i, np.uint64(stride))


@routine
def _dilated(packed: Bytes1, i: Lane, row: Lane) -> Lane:
    """For each of the eight pixels in byte `i`, whether any in the 3x5 round it is set."""
    before = here = after = np.uint8(0)
    for middle in (i - row - row, i - row, i, i + row, i + row + row):
        before = np.uint8(before | packed[middle - np.uint64(1)])
        here = np.uint8(here | packed[middle])
        after = np.uint8(after | packed[middle + np.uint64(1)])
    left, right = _sides(before, here, after)
    return np.uint8(left | here | right)
