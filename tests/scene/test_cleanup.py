"""The clean-up works on bits, eight pixels at a time. Plain array code must give the same mask."""

import numpy as np
import pytest
from scipy import ndimage

from camd.scene.cleanup import MAX_CAMOUFLAGE_GAP, MAX_SHADE_GAP, clean
from tests.support.bits import as_bits, as_mask, packed


def cleaned(changed, sure, luma=None):
    """Without `luma`, no pixel is far enough from the background to be taken for camouflage."""
    distance = np.full(changed.size, 0 if luma is None else 100, np.uint8)
    luma = distance if luma is None else luma.ravel()
    scratch, solid = as_bits(changed), as_bits(changed)  # what they held before must not matter
    clean(luma, distance, np.array([packed(changed), packed(sure)]), changed.shape[1], scratch, solid)
    return as_mask(solid, changed.shape)


def plainly_cleaned(changed, sure):
    changed = ndimage.convolve(changed.astype(int), np.ones((3, 3))) >= 5
    solid = changed & (ndimage.convolve(sure.astype(int), np.ones((3, 3))) >= 3)
    for row, shade in zip(solid, changed, strict=True):
        columns = np.flatnonzero(row)
        for start, end in zip(columns[:-1] + 1, columns[1:], strict=True):
            row[start:end] = end - start <= int(MAX_SHADE_GAP * len(row)) and shade[start:end].all()
    return ndimage.binary_closing(solid, np.ones((5, 3)))


@pytest.mark.parametrize("width", [40, 128, 200, 360])
@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_plain_array_code(seed, width):
    random = np.random.default_rng(seed)
    shape = (35, width - 8)
    changed = ndimage.gaussian_filter(random.normal(size=shape), 1.5) + random.normal(0, 0.1, shape) > 0
    changed = np.pad(changed, ((6, 6), (4, 4)))
    sure = changed & (random.random(changed.shape) < 0.35)
    expected = plainly_cleaned(changed, sure)
    assert 0.05 < expected.mean() < 0.9
    assert np.array_equal(cleaned(changed, sure), expected)


@pytest.mark.parametrize("shape", [(16, 16), (17, 24), (64, 64)])
@pytest.mark.parametrize("value", [False, True])
def test_an_empty_or_full_picture_stays_so_to_its_corners(shape, value):
    votes = np.full(shape, value)
    assert np.array_equal(cleaned(votes, votes), votes)


@pytest.mark.parametrize(
    ("wider", "brightness", "filled"), [(0, 110, True), (1, 110, False), (0, 130, False)]
)
def test_a_short_gap_with_the_objects_brightness_is_filled(wider, brightness, filled):
    gap = slice(60, 60 + int(MAX_CAMOUFLAGE_GAP * 200) + wider)
    votes, luma = np.zeros((40, 200), bool), np.full((40, 200), 100, np.uint8)
    votes[10:30, 40:100] = True
    votes[:, gap], luma[:, gap] = False, brightness
    assert cleaned(votes, votes, luma)[20, gap].all() == filled


def test_no_gap_is_filled_from_one_row_into_the_next():
    votes = np.zeros((40, 200), bool)
    votes[10:30, 4:20] = votes[10:30, 180:196] = True
    mask = cleaned(votes, votes, np.full(votes.shape, 100, np.uint8))
    assert np.flatnonzero(mask[20]).tolist() == np.flatnonzero(votes[20]).tolist()
