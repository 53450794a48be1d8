"""From each pixel's distance to a vote: background, possibly shadow, or surely an object."""

import numpy as np

from camd.kernels import kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Bytes3
from camd.scene.lanes import Lane, gap, minus, pick, plus, shifted

# One vote in each half of a byte, so that a single 3x3 sum counts both.
CHANGED = 0x01
SURE = 0x10
BLACK = 16
SHADOW_DEPTH = 110.0  # of 256: the most light that a shadow takes away
GLOW_HEIGHT = 30.0  # of 256: the most that a reflection adds
EDGE_ALLOWANCE = 64.0  # of 256: the share of a background edge that shake and compression may move
TEXTURE_LIMIT = 240.0  # of 256: the share of its limit by which a shaded pixel's edges may change


@kernel
def grade(picture: Bytes2, means: Bytes3, distance: Bytes1, limit: Bytes1, width: int, votes: Bytes1) -> None:
    """A shadow keeps the hue and the texture of what it falls on. Dark clothes have edges of their own."""
    luma, ground = picture[0], means[0, 0]
    row, one = np.uint64(width), np.uint64(1)
    for above in range(len(votes) - 2 * width):
        i = np.uint64(above) + row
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
            (minus(ground[i], luma[i]) <= _share(light, SHADOW_DEPTH))
            & (minus(luma[i], ground[i]) <= _share(light, GLOW_HEIGHT))
            & _keeps_hue(picture[1, i], means[0, 1, i], limit[i])
            & _keeps_hue(picture[2, i], means[0, 2, i], limit[i])
            & (new_edge <= plus(_share(limit[i], TEXTURE_LIMIT), shifted(ground_edge, 2)))
        )
        changed = distance[i] > plus(limit[i], _share(ground_edge, EDGE_ALLOWANCE))
        votes[i] = pick(changed, pick(shaded, CHANGED, CHANGED | SURE), 0)
    last = len(votes) - width
    for x in range(width):
        votes[x], votes[last + x] = votes[width + x], votes[last - width + x]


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
