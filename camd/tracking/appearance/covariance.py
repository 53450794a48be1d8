"""Covariance appearance: region covariances of four halves of the box, by log-Euclidean distance."""

import math
from typing import Annotated

import numpy as np

from camd.kernels import Array, kernel, routine
from camd.kernels.types import Bytes3, Floats2, Floats3
from camd.tracking.appearance.matrix_log import FEATURES, PACKED_LENGTH, Doubles2, matrix_log
from camd.tracking.appearance.patches import COLUMNS, INSIDE, ROWS, PatchAppearance, Patches, Probes
from camd.tracking.state.context import Context

HALVES = ((0, 1), (2, 3), (0, 2), (1, 3))  # upper, lower, left and right, as pairs of quarters
MODELS_PER_TRACK = 3
MODEL = np.dtype([("logs", "f4", (len(HALVES), PACKED_LENGTH)), ("worth", "f4")])
Pools = Annotated[np.ndarray, Array(MODEL, 2)]
# Chosen, not fitted. Each feature is in units of its noise, and the covariance gets one such unit added.
LUMA_UNIT, CHROMA_UNIT, GRADIENT_UNIT, PLACE_UNIT, INSIDE_UNIT = 8.0, 1.5, 16.0, 3.0, 0.25
SAME_DISTANCE, UNRELATED_DISTANCE = 0.5, 3.0  # between two views of one person, and of two unlike people
NEW_MODEL_DIFFERENCE = 0.3  # a view this unlike every model replaces the least used one
MODEL_RATE, WORTH_KEPT = 0.15, 0.95  # per frame


class CovarianceAppearance(PatchAppearance):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        arena = context.arena
        self._pools = arena.track_table("covariance", MODEL, MODELS_PER_TRACK)
        self._scratch = (
            arena.buffer("covariance.moments", (4, FEATURES + 1, FEATURES), "f4"),
            arena.buffer("covariance.matrix", (FEATURES, FEATURES), "f8"),
            arena.buffer("covariance.vectors", (FEATURES, FEATURES), "f8"),
            arena.buffer("covariance.logs", (len(HALVES), PACKED_LENGTH), "f4"),
        )

    def _rate(self, probes: np.ndarray, patches: np.ndarray) -> None:
        _match_covariances(self._pools, probes, patches, False, *self._scratch)

    def _learn(self, probes: np.ndarray, patches: np.ndarray) -> None:
        _match_covariances(self._pools, probes, patches, True, *self._scratch)


@kernel
def _match_covariances(
    pools: Pools,
    probes: Probes,
    patches: Patches,
    learn: bool,
    moments: Floats3,
    matrix: Doubles2,
    vectors: Doubles2,
    logs: Floats2,
) -> None:
    for index in range(len(probes)):
        probe, pool = probes[index], pools[probes[index].slot]
        _sum_quarters(patches[index], moments)
        for half in range(len(HALVES)):
            _covariance(moments[HALVES[half][0]], moments[HALVES[half][1]], matrix)
            matrix_log(matrix, vectors, logs[half])
        nearest, spare, least = 0, 0, np.inf
        for place in range(MODELS_PER_TRACK):
            model = pool[place]
            if learn:
                model.worth = 0 if probe.newborn else WORTH_KEPT * model.worth
            distance = _model_distance(model.logs, logs) if model.worth > 0 else np.inf
            if distance < least:
                nearest, least = place, distance
            if model.worth < pool[spare].worth:
                spare = place
        probe.unlikeness = min(max((least - SAME_DISTANCE) / (UNRELATED_DISTANCE - SAME_DISTANCE), 0.0), 1.0)
        if learn:
            is_new = probe.unlikeness > NEW_MODEL_DIFFERENCE
            model, rate = (pool[spare], 1.0) if is_new else (pool[nearest], MODEL_RATE)
            model.worth += 1
            for half in range(len(HALVES)):
                for place in range(PACKED_LENGTH):
                    model.logs[half, place] = (1 - rate) * model.logs[half, place] + rate * logs[half, place]


@routine
def _sum_quarters(patch: Bytes3, moments: Floats3) -> None:
    """For each quarter, the sums of the features' products, and in the last row those of the features."""
    moments[:] = 0
    for row in range(ROWS):
        for column in range(COLUMNS):
            # The background is blanked. It would change as the person walks, and against a blank
            # the covariance also holds their mean colour.
            pixel = patch[row, column]
            inside = 1.0 * pixel[INSIDE]
            beside, below = patch[row, column ^ 1], patch[row ^ 1, column]
            features = (
                np.float32(column / PLACE_UNIT),
                np.float32(row / PLACE_UNIT),
                np.float32(inside * pixel[0] / LUMA_UNIT),
                np.float32(inside * (pixel[1] - 128.0) / CHROMA_UNIT),
                np.float32(inside * (pixel[2] - 128.0) / CHROMA_UNIT),
                np.float32(inside * beside[INSIDE] * abs(1.0 * beside[0] - pixel[0]) / GRADIENT_UNIT),
                np.float32(inside * below[INSIDE] * abs(1.0 * below[0] - pixel[0]) / GRADIENT_UNIT),
                np.float32(inside / INSIDE_UNIT),
            )
            sums = moments[2 * (2 * row // ROWS) + 2 * column // COLUMNS]
            for i in range(FEATURES):
                sums[FEATURES, i] += features[i]
                for j in range(i + 1):
                    sums[i, j] += features[i] * features[j]


@routine
def _covariance(first: Floats2, second: Floats2, matrix: Doubles2) -> None:
    count = ROWS * COLUMNS / 2
    for i in range(FEATURES):
        for j in range(i + 1):
            sum_i, sum_j = first[FEATURES, i] + second[FEATURES, i], first[FEATURES, j] + second[FEATURES, j]
            means = sum_i / count * sum_j / count
            matrix[i, j] = matrix[j, i] = (first[i, j] + second[i, j]) / count - means + (i == j)


@routine
def _model_distance(first: Floats2, second: Floats2) -> float:
    """The mean over the halves, less the worst, which may be hidden."""
    total = worst = 0.0
    for half in range(len(HALVES)):
        squares = 0.0
        for place in range(PACKED_LENGTH):
            squares += (first[half, place] - second[half, place]) ** 2
        total, worst = total + math.sqrt(squares), max(worst, math.sqrt(squares))
    return (total - worst) / (len(HALVES) - 1)
