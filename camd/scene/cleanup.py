"""From votes to a clean mask: a majority vote, shadows trimmed away, and small gaps closed."""

import numpy as np

from camd.kernels import kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Bytes3
from camd.scene.grading import CHANGED, SURE
from camd.scene.lanes import gap, largest, pick
from camd.scene.runs import next_run

CHANGED_VOTES = 5  # of the 9 pixels round each one
SURE_VOTES = 3
SHADE_BRIDGE = 0.03  # of the picture's width: the longest shaded stretch inside an object
CAMOUFLAGE_BRIDGE = 0.08  # and the longest stretch that matches the background
CAMOUFLAGE_LIMIT = 18.0
PLAIN_DISTANCE = 24.0
_MAYBE = 1


@kernel
def clean(picture: Bytes3, distance: Bytes2, votes: Bytes2, busy: Bytes1, mask: Bytes2) -> None:
    """`votes` is used up. Neighbourhoods are taken along the rows laid end to end, which vectorises best."""
    height, width = mask.shape
    flat_votes, flat_mask = votes.reshape(votes.size), mask.reshape(mask.size)
    _tally(flat_votes, width, flat_mask)
    for y in range(height):
        busy[y] = largest(mask[y]) == 255
        if busy[y]:
            _trim_shade(mask[y], int(SHADE_BRIDGE * width))
            _fill_camouflage(mask[y], picture[0, y], distance[y], int(CAMOUFLAGE_BRIDGE * width))
        else:
            mask[y][:] = 0
    y = 0
    while y < height:
        first = last = y
        while y < height and busy[first] and y - last <= 5:
            last, y = y if busy[y] else last, y + 1
        if last > first:
            _close(flat_mask, flat_votes, width, first, last)
        y = last + 1


@routine
def _tally(votes: Bytes1, width: int, mask: Bytes1) -> None:
    row, one = np.uint64(width), np.uint64(1)
    for corner in range(len(votes) - 2 * width - 2):
        i, total = np.uint64(corner) + row + one, np.uint8(0)
        for middle in (i - row, i, i + row):
            total = np.uint8(total + votes[middle - one] + votes[middle] + votes[middle + one])
        changed = np.uint8(total & np.uint8(SURE - 1)) >= np.uint8(CHANGED_VOTES * CHANGED)
        mask[i] = pick(changed, pick(total >= np.uint8(SURE_VOTES * SURE), 255, _MAYBE), 0)
    last = len(mask) - width
    mask[width], mask[last - 1] = mask[width + 1], mask[last - 2]
    for x in range(width):
        mask[x], mask[last + x] = mask[width + x], mask[last - width + x]


@routine
def _close(mask: Bytes1, grown: Bytes1, width: int, first: int, last: int) -> None:
    """Close rows `first` to `last`, 3 wide and 5 tall: people break across, at the waist and neck."""
    row, one, margin = np.uint64(width), np.uint64(1), 2 * width + 1
    start, end = max((first - 2) * width - 1, margin), min((last + 3) * width + 1, len(mask) - margin)
    for offset in range(end - start):
        i, value = np.uint64(start) + np.uint64(offset), np.uint8(0)
        for middle in (i - row - row, i - row, i, i + row, i + row + row):
            value = np.uint8(value | mask[middle - one] | mask[middle] | mask[middle + one])
        grown[i] = value
    for offset in range(end - start - 2 * margin):
        i, value = np.uint64(start + margin) + np.uint64(offset), np.uint8(255)
        for middle in (i - row - row, i - row, i, i + row, i + row + row):
            value = np.uint8(value & grown[middle - one] & grown[middle] & grown[middle + one])
        mask[i] |= value


@routine
def _trim_shade(row: Bytes1, bridge: int) -> None:
    """Keep shade only where it is short and has the object at both ends."""
    start, end = next_run(row, 0)
    while start < end:
        shade = start
        for x in range(start, end):
            if row[np.uint64(x)] == 255:
                if x > shade:
                    row[shade:x] = 255 if shade > start and x - shade <= bridge else 0
                shade = x + 1
        row[shade:end] = 0
        start, end = next_run(row, end)


@routine
def _fill_camouflage(row: Bytes1, luma: Bytes1, distance: Bytes1, bridge: int) -> None:
    """Fill a short gap that has the brightness of the object at both its ends: clothes against their like."""
    before, start = next_run(row, 0)
    while before < start:
        end, after = next_run(row, start)
        if end < after and end - start <= bridge:
            left, right = max(start - 2, before), min(end + 1, after - 1)
            # Two specks of noise also look like the background between them.
            plain = max(
                max(distance[max(start - 4, before) : start]), max(distance[end : min(end + 4, after)])
            )
            from_left = from_right = 0
            for value in luma[start : end if plain > PLAIN_DISTANCE else start]:
                from_left += gap(value, luma[left]) <= CAMOUFLAGE_LIMIT
                from_right += gap(value, luma[right]) <= CAMOUFLAGE_LIMIT
            if min(from_left, from_right) >= 0.8 * (end - start):
                row[start:end] = 255
        before, start = end, after
