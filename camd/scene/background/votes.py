"""From each pixel's distance to two votes: it has changed, and it is surely an object and no shadow."""

import numpy as np

from camd.kernels import kernel, routine
from camd.kernels.lanes import Lane, gap, minus, pick, plus, shifted
from camd.kernels.types import Bytes1, Bytes2, Bytes3
from camd.scene.bits import TOP_BIT, copy_edge_rows, pack

CHANGED, SURE = range(2)
BLACK = 16
SHADOW_DEPTH = 110.0  # of 256: the most light that a shadow takes away
SMOOTHED_DEPTH = 40.0  # in its place when grain is averaged away, and the texture of dark clothes with it
GLOW_HEIGHT = 30.0  # of 256: the most that a reflection adds
EDGE_ALLOWANCE = 64.0  # of 256: the share of a background edge that shake and compression may move
TEXTURE_LIMIT = 240.0  # of 256: the share of its limit by which a shaded pixel's edges may change
STRETCH = 64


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
    """`votes` has a bit for each pixel. Only stretches where some pixel has passed its limit need a look."""
    last = len(limit) - width
    votes.reshape(votes.size)[:] = 0
    for first in range(width, last, STRETCH):
        start, excess = min(first, last - STRETCH), np.uint8(0)
        for offset in range(STRETCH):
            i = np.uint64(start) + np.uint64(offset)
            excess = np.uint8(excess | minus(distance[i], limit[i]))
        if excess:
            _grade_stretch(
                picture, means[0], distance, limit, np.uint64(width), np.uint64(start), depth, graded
            )
            for vote in (CHANGED, SURE):
                pack(graded[vote, :STRETCH], votes[vote, start >> 3 :])
    for vote in (CHANGED, SURE):
        copy_edge_rows(votes[vote], width // 8)


@routine
def _grade_stretch(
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
    for offset in range(STRETCH):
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
            (minus(ground[i], luma[i]) <= _share(light, depth))
            & (minus(luma[i], ground[i]) <= _share(light, GLOW_HEIGHT))
            & _keeps_hue(picture[1, i], cell[1, i], limit[i])
            & _keeps_hue(picture[2, i], cell[2, i], limit[i])
            & (new_edge <= plus(_share(limit[i], TEXTURE_LIMIT), shifted(ground_edge, 2)))
        )
        changed = distance[i] > plus(limit[i], _share(ground_edge, EDGE_ALLOWANCE))
        graded[CHANGED, offset] = pick(changed, TOP_BIT, 0)
        graded[SURE, offset] = pick(changed, pick(shaded, 0, TOP_BIT), 0)


@routine
def _share(value: Lane, parts_of_256: float) -> Lane:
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
