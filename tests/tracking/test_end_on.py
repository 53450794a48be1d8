"""People who walk along the line of sight, and so hardly travel in the picture."""

import numpy as np
import pytest

from camd.scene.background.hollows import MIN_TRUSTED_COUNT, fill_hollows
from camd.scene.blobs import BLOB
from tests.support.staging import Run, Stage


def approaching(x, start=1.0):
    return [(start, x, 0.6), (start + 12, x, 0.8)]


@pytest.mark.parametrize("xs", [[0.5], [0.46, 0.52], [0.44, 0.5, 0.56]])
def test_people_who_come_straight_at_the_camera_trespass(xs):
    run = Run(Stage(*map(approaching, xs))).until(5)
    assert run.of("trespass", "confirmed") and len(run.ids) == len(xs)


def test_a_size_from_heads_alone_lapses_when_they_are_gone():
    run = Run(Stage(*([(1, x, 0.6), (4, x, 0.64)] for x in (0.46, 0.52))))
    assert run.until(4).pipeline.person_height(0.6) and not run.until(12).pipeline.person_height(0.6)


@pytest.mark.parametrize(
    ("inside", "count", "moving", "is_filled"),
    [(40, 24, 50, True), (200, 24, 50, False), (40, MIN_TRUSTED_COUNT, 50, False), (40, 24, 0, False)],
    ids=["a coat", "the floor", "a post that was seen before", "at rest"],
)
def test_an_outline_is_filled_only_where_it_may_hide_its_owner(inside, count, moving, is_filled):
    luma, labels = np.full((48, 48), 200, np.uint8), np.zeros((48, 48), np.uint8)
    luma[4:44, 16:32], labels[4:44, 16:32], labels[8:44, 19:29] = inside, 1, 0
    blobs = np.array([(16, 4, 32, 44, labels.sum(), moving, 0)], BLOB)
    fill_hollows(blobs, labels, luma, np.full_like(luma, count))
    assert labels[4:44, 16:32].all() == is_filled and blobs["area"][0] == labels.sum()
