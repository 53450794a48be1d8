"""The logarithm of a small, symmetric, positive definite matrix, by Jacobi's rotations."""

import math
from typing import Annotated

import numpy as np

from camd.kernels import Array, routine
from camd.kernels.types import Floats1

FEATURES = 8
PACKED_LENGTH = FEATURES * (FEATURES + 1) // 2
Doubles2 = Annotated[np.ndarray, Array(np.float64, 2)]
MIN_CORRELATION = 0.02  # chosen: a weaker one is not worth a rotation
MAX_SWEEPS = 8


@routine
def matrix_log(matrix: Doubles2, vectors: Doubles2, packed: Floats1) -> None:
    """Pack the lower triangle so that Euclidean distances are Frobenius ones. `matrix` is used up."""
    for i in range(FEATURES):
        for j in range(FEATURES):
            vectors[i, j] = i == j
    for _ in range(MAX_SWEEPS):
        turned = False
        for p in range(FEATURES):
            for q in range(p):
                if matrix[p, q] ** 2 > MIN_CORRELATION**2 * matrix[p, p] * matrix[q, q]:
                    _rotate(matrix, vectors, np.uint64(p), np.uint64(q))
                    turned = True
        if not turned:
            break
    for i in range(FEATURES):
        matrix[0, i] = math.log(matrix[i, i])
    place = 0
    for i in range(FEATURES):
        for j in range(i + 1):
            total = 0.0
            for k in range(FEATURES):
                total += matrix[0, k] * vectors[k, i] * vectors[k, j]
            packed[place] = total if i == j else math.sqrt(2) * total
            place += 1


@routine
def _rotate(matrix: Doubles2, vectors: Doubles2, p: np.uint64, q: np.uint64) -> None:
    """Make `matrix[p, q]` zero."""
    pp, qq, pq = matrix[p, p], matrix[q, q], matrix[p, q]
    half = (qq - pp) / 2
    tangent = pq / (half + math.copysign(math.sqrt(half * half + pq * pq), half))
    cosine = 1 / math.sqrt(1 + tangent * tangent)
    sine = tangent * cosine
    for k in range(FEATURES):
        a, b = matrix[p, k], matrix[q, k]
        matrix[p, k], matrix[q, k] = cosine * a - sine * b, sine * a + cosine * b
        a, b = vectors[p, k], vectors[q, k]
        vectors[p, k], vectors[q, k] = cosine * a - sine * b, sine * a + cosine * b
    matrix[p, p], matrix[q, q] = pp - tangent * pq, qq + tangent * pq
    matrix[p, q] = matrix[q, p] = 0
    for k in range(FEATURES):
        matrix[k, p], matrix[k, q] = matrix[p, k], matrix[q, k]
