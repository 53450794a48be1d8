"""Weighted spatial overlap, which forgives errors at a box's edges, where labels are least sure.

Equal boxes that share 10, 50 and 90% of their area score 0.035, 0.5 and 0.965.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Values = NDArray[np.float64]
_WHOLE = 2.0  # the weight of a box that runs from -1 to 1 both ways


def weighted_overlap(first: ArrayLike, second: ArrayLike) -> Values:
    """From 0 to 1, for left, top, width, height boxes, broadcast against each other.

    A point weighs 1 - (its distance from its box's centre / the edge's along the same ray) squared. The
    result is the weight of the common part under both boxes, over the weight of both.
    """
    a, b = np.broadcast_arrays(np.asarray(first, float), np.asarray(second, float))
    start = np.maximum(a[..., :2], b[..., :2])
    end = np.maximum(np.minimum(a[..., :2] + a[..., 2:], b[..., :2] + b[..., 2:]), start)
    common = total = np.zeros(a.shape[:-1])
    for box in (a, b):
        half = np.maximum(box[..., 2:], 1e-9) / 2
        (left, top), (right, bottom) = (
            np.moveaxis(((corner - box[..., :2]) / half - 1).clip(-1, 1), -1, 0) for corner in (start, end)
        )
        part = _weight_to(right, bottom) - _weight_to(left, bottom) - _weight_to(right, top)
        common = common + (part + _weight_to(left, top)) * half.prod(-1)
        total = total + _WHOLE * half.prod(-1)
    return (common / total).clip(0, 1)


def _weight_to(x: Values, y: Values) -> Values:
    """The integral of 1 - max(|x|, |y|) squared, from the centre to this corner."""
    long, short = np.maximum(abs(x), abs(y)), np.minimum(abs(x), abs(y))
    return np.sign(x * y) * short * (long - long**3 / 3 - short**3 / 6)
