import numpy as np

from camd.tracking.appearance.matrix_log import FEATURES, PACKED_LENGTH, matrix_log


def logm(matrix):
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.log(values) @ vectors.T


def packed_log(matrix):
    packed = np.zeros(PACKED_LENGTH, "f4")
    matrix_log(matrix.copy(), np.zeros((FEATURES, FEATURES)), packed)
    return packed


def test_distances_are_the_log_euclidean_ones():
    random = np.random.default_rng(0)
    for _ in range(10):
        a, b = (
            np.cov(random.normal(size=(FEATURES, 12)) * random.uniform(0, 9, (FEATURES, 1)))
            + np.eye(FEATURES)
            for _ in "ab"
        )
        true = np.linalg.norm(logm(a) - logm(b))
        assert abs(np.linalg.norm(packed_log(a) - packed_log(b)) - true) < 0.01 * true


def test_a_flat_patch_has_the_logarithm_zero():
    assert not packed_log(np.eye(FEATURES)).any()
