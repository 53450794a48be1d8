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
CAMOUFLAGE_BRIDGE = 0.08
CAMOUFLAGE_LIMIT = 18.0
PLAIN_DISTANCE = 24.0
_MAYBE = 1


@kernel
def clean(picture: Bytes3, distance: Bytes2, votes: Bytes2, scratch: Bytes2, mask: Bytes2) -> None:
    """`votes` is used up."""
    height, width = mask.shape
    line, busy = scratch[0], scratch[1]  # busy[y + 2] is whether row y holds anything; most do not
    busy[:] = 0
    for y in range(height):
        _tally(votes[max(y - 1, 0)], votes[y], votes[min(y + 1, height - 1)], line, mask[y])
        if largest(mask[y]):
            busy[y + 2] = _trim_shade(mask[y], int(SHADE_BRIDGE * width))
            _fill_camouflage(mask[y], picture[0, y], distance[y], int(CAMOUFLAGE_BRIDGE * width))
    # A closing 3 wide and 5 tall: people break across, at the waist and neck, more than along.
    for y in range(height):
        if max(busy[y : y + 5]):
            _any_of(mask, y, line, votes[y])
        else:
            votes[y][:] = 0
    for y in range(height):
        if max(busy[y : y + 5]):
            _all_of(votes, y, line, mask[y])


@routine
def _tally(above: Bytes1, row: Bytes1, below: Bytes1, sums: Bytes1, out: Bytes1) -> None:
    for x in range(len(out)):
        sums[x + 1] = above[x] + row[x] + below[x]
    sums[0], sums[len(out) + 1] = sums[1], sums[len(out)]
    for x in range(len(out)):
        total = np.uint8(sums[x] + sums[x + 1] + sums[x + 2])
        changed = np.uint8(total & np.uint8(SURE - 1)) >= np.uint8(CHANGED_VOTES * CHANGED)
        out[x] = pick(changed, pick(total >= np.uint8(SURE_VOTES * SURE), 255, _MAYBE), 0)


@routine
def _trim_shade(row: Bytes1, bridge: int) -> bool:
    """Keep shade only where it is short and has the object at both ends. False if nothing is left."""
    kept = False
    start, end = next_run(row, 0)
    while start < end:
        shade = start
        for x in range(start, end):
            if row[np.uint64(x)] == 255:
                if x > shade:
                    row[shade:x] = 255 if shade > start and x - shade <= bridge else 0
                shade, kept = x + 1, True
        row[shade:end] = 0
        start, end = next_run(row, end)
    return kept


@routine
def _five_rows(image: Bytes2, y: int) -> tuple[int, int, int, int, int]:
    last = len(image) - 1
    return max(y - 2, 0), max(y - 1, 0), y, min(y + 1, last), min(y + 2, last)


@routine
def _any_of(image: Bytes2, y: int, line: Bytes1, out: Bytes1) -> None:
    a, b, c, d, e = _five_rows(image, y)
    for x in range(len(out)):
        line[x + 1] = image[a, x] | image[b, x] | image[c, x] | image[d, x] | image[e, x]
    line[0] = line[len(out) + 1] = 0
    for x in range(len(out)):
        out[x] = line[x] | line[x + 1] | line[x + 2]


@routine
def _all_of(image: Bytes2, y: int, line: Bytes1, out: Bytes1) -> None:
    a, b, c, d, e = _five_rows(image, y)
    for x in range(len(out)):
        line[x + 1] = image[a, x] & image[b, x] & image[c, x] & image[d, x] & image[e, x]
    line[0] = line[len(out) + 1] = 255
    for x in range(len(out)):
        out[x] = line[x] & line[x + 1] & line[x + 2]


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
