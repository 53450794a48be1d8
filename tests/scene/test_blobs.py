import numpy as np
import pytest
from scipy import ndimage

from camd.memory.arena import Arena
from camd.scene.blobs import Blobs
from tests.support.bits import as_bits


def find(mask, max_blobs=255):
    blobs = Blobs(Arena(1), mask.shape[::-1], max_blobs)
    flat = np.zeros(mask.size, np.uint8)
    blobs.find(as_bits(mask), flat, flat, flat)
    return blobs


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_scipy(seed):
    mask = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(96, 128)), 2.5) > 0.03
    labels, _ = ndimage.label(mask, np.ones((3, 3)))
    areas = np.bincount(labels.ravel())[1:]
    expected = [
        (columns.start, rows.start, columns.stop, rows.stop, area)
        for (rows, columns), area in zip(ndimage.find_objects(labels), areas, strict=True)
        if area >= 4
    ]
    blobs = find(mask.astype(np.uint8) * 255)
    found = blobs.found
    assert found[["left", "top", "right", "bottom", "area"]].tolist() == expected
    assert np.bincount(blobs.labels.ravel())[1:].tolist() == found["area"].tolist()


def test_the_largest_are_kept_when_there_are_too_many():
    mask = np.zeros((64, 128), np.uint8)
    for index, side in enumerate([3, 12, 5, 20, 8]):
        mask[:side, 24 * index : 24 * index + side] = 255
    blobs = find(mask, max_blobs=2)
    assert blobs.table["area"].tolist() == [144, 400]
    assert blobs.dropped == 3
    assert np.count_nonzero(blobs.labels) == 544


def test_only_blobs_that_were_kept_are_counted():
    mask = np.zeros((64, 128), np.uint8)
    for index, side in enumerate([5, 5, 20, 5]):
        mask[:side, 24 * index : 24 * index + side] = 255
    blobs = find(mask, max_blobs=3)
    assert (len(blobs.found), blobs.dropped, blobs.labels.max()) == (1, 3, 1)
