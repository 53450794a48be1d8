"""The least-energy path through one track's recent boxes, by conjugate gradients.

The energy is the weighted distance to what was seen, the squared acceleration, and a push away from others.
"""

from typing import Annotated

import numpy as np

from camd.kernels import Array, routine
from camd.tracking.kalman import ACCELERATION_NOISE

Doubles1 = Annotated[np.ndarray, Array(np.float64)]
MAX_GRADIENT_STEPS = 24
MIN_STEP_S = 0.02


@routine
def smooth_path(
    path: Doubles1, weights: Doubles1, pulls: Doubles1, steps: Doubles1, scratch: Doubles1
) -> None:
    """Solve (weights + bending) x path = pulls, starting from `path`. `steps` are the frame intervals."""
    count = len(path)
    residual, direction, product = scratch[:count], scratch[count : 2 * count], scratch[2 * count : 3 * count]
    _apply(path, weights, steps, product)
    size = 0.0
    for i in range(count):
        residual[i] = direction[i] = pulls[i] - product[i]
        size += residual[i] ** 2
    for _ in range(MAX_GRADIENT_STEPS):
        _apply(direction, weights, steps, product)
        curvature = 0.0
        for i in range(count):
            curvature += direction[i] * product[i]
        if size < 1e-2 or curvature <= 0:
            break
        stride, before, size = size / curvature, size, 0.0
        for i in range(count):
            path[i] += stride * direction[i]
            residual[i] -= stride * product[i]
            size += residual[i] ** 2
        for i in range(count):
            direction[i] = residual[i] + size / before * direction[i]


@routine
def _apply(path: Doubles1, weights: Doubles1, steps: Doubles1, product: Doubles1) -> None:
    for i in range(len(path)):
        product[i] = weights[i] * path[i]
    for i in range(1, len(path) - 1):
        before, after = 1 / max(steps[i], MIN_STEP_S), 1 / max(steps[i + 1], MIN_STEP_S)
        turn = (path[i + 1] - path[i]) * after - (path[i] - path[i - 1]) * before
        force = turn * (before + after) / (2 * ACCELERATION_NOISE)
        product[i - 1] += force * before
        product[i] -= force * (before + after)
        product[i + 1] += force * after
