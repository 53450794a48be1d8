"""Two votes for each pixel: whether it has changed, and whether it is surely an object and no shadow."""

import numpy as np

from camd.kernels import kernel, routine
from camd.kernels.lanes import Lane, gap, minus, pick, plus, shifted
from camd.kernels.types import Bytes1, Bytes2, Bytes3
from camd.scene.bits import TOP_BIT, copy_edge_rows, pack

CHANGED, SURE = range(2)
BLACK = 16
CLIPPED_LUMA = 232  # from here up, a pixel may be overexposed and hide its true brightness
CHUNK_PIXELS = 64
# Chosen, not fitted. Each is a share, in 256ths.
MAX_SHADOW_DEPTH = 110.0  # of a pixel's light, that a shadow takes away
MAX_GREY_SHADOW_DEPTH = 55.0  # the same with no colour: a camera hardly sees the shadows of its own lamp
MAX_SMOOTHED_SHADOW_DEPTH = 40.0  # the same in heavy grain, as smoothing takes the texture of dark clothes
MAX_REFLECTION_GAIN = 30.0  # of a pixel's light, that a reflection adds
EDGE_ALLOWANCE = 64.0  # of a background edge's contrast, added to the limit for shake and compression
MAX_SHADOW_EDGE_CHANGE = 240.0  # of a pixel's limit


@kernel
def grade(
    picture: Bytes2,
    means: Bytes3,
    distance: Bytes1,
    limit: Bytes1,
    width: int,
    depth: int,
    graded: Bytes2,
    votes: Bytes2,
) -> None:
    """`votes` has a bit for each pixel. A chunk in which no pixel has passed its limit is skipped."""
    last, row = len(limit) - width, np.uint64(width)
    votes.reshape(votes.size)[:] = 0
    for first in range(width, last, CHUNK_PIXELS):
        start, excess = min(first, last - CHUNK_PIXELS), np.uint8(0)
        for offset in range(CHUNK_PIXELS):
            i = np.uint64(start) + np.uint64(offset)
            excess = np.uint8(excess | minus(distance[i], limit[i]))
        if excess:
            _grade_chunk(picture, means[0], distance, limit, row, np.uint64(start), depth, graded)
            for vote in (CHANGED, SURE):
                pack(graded[vote, :CHUNK_PIXELS], votes[vote, start >> 3 :])
    for vote in (CHANGED, SURE):
        copy_edge_rows(votes[vote], width // 8)


@routine
def _grade_chunk(
    picture: Bytes2,
    cell: Bytes2,
    distance: Bytes1,
    limit: Bytes1,
    row: Lane,
    start: Lane,
    depth: int,
    graded: Bytes2,
) -> None:
    """A shadow keeps the hue and the texture of what it falls on. Dark clothes have edges of their own."""
    luma, ground, one = picture[0], cell[0], np.uint64(1)
    for offset in range(CHUNK_PIXELS):
        i = start + np.uint64(offset)
        left, right, up, down = i - one, i + one, i - row, i + row
        brightest = max(max(max(ground[left], ground[right]), max(ground[up], ground[down])), ground[i])
        darkest = min(min(min(ground[left], ground[right]), min(ground[up], ground[down])), ground[i])
        ground_edge = np.uint8(brightest - darkest)
        new_edge = max(
            _edge_change(luma[left], luma[right], ground[left], ground[right]),
            _edge_change(luma[up], luma[down], ground[up], ground[down]),
        )
        light = minus(ground[i], BLACK)
        shaded = (
            (minus(ground[i], luma[i]) <= _scaled(light, depth))
            & (minus(luma[i], ground[i]) <= _scaled(light, MAX_REFLECTION_GAIN))
            & _keeps_hue(picture[1, i], cell[1, i], limit[i])
            & _keeps_hue(picture[2, i], cell[2, i], limit[i])
            & (new_edge <= plus(_scaled(limit[i], MAX_SHADOW_EDGE_CHANGE), shifted(ground_edge, 2)))
        )
        changed = distance[i] > plus(limit[i], _scaled(ground_edge, EDGE_ALLOWANCE))
        graded[CHANGED, offset] = pick(changed, TOP_BIT, 0)
        graded[SURE, offset] = pick(changed, pick(shaded, 0, TOP_BIT), 0)


@routine
def _scaled(value: Lane, parts_of_256: float) -> Lane:
    return np.uint8(np.uint16(np.uint16(value) * np.uint16(parts_of_256)) >> np.uint16(8))


@routine
def _edge_change(before: Lane, after: Lane, ground_before: Lane, ground_after: Lane) -> Lane:
    """Half the difference between the picture's gradient and the background's."""
    return gap(
        np.uint8(shifted(after, 1) + shifted(ground_before, 1)),
        np.uint8(shifted(before, 1) + shifted(ground_after, 1)),
    )


@routine
def _keeps_hue(chroma: Lane, ground: Lane, limit: Lane) -> Lane:
    # Less light also pulls a strong colour towards grey.
    paler = pick(gap(chroma, 128) < gap(ground, 128), shifted(gap(ground, 128), 2), 0)
    return gap(chroma, ground) <= plus(shifted(limit, 1), paler)
