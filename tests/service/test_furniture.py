"""Where beds and sofas are found, and where they must not be."""

import av
import numpy as np
import pytest

from camd.classifier.looking import Classifier
from camd.classifier.questions import GRID, Answer
from camd.geometry.places import holds, share_within
from camd.service.furniture import beds_and_sofas, question_about
from tests.support.classifier import needs_classifier
from tests.support.paths import HOMES, ROOMS

PATCHES = {
    "#": {"resting": 0, "floor": -9},
    "_": {"resting": -9, "floor": 0},
    ".": {"resting": -9, "floor": -9},
}


def found_in(*rows):
    """In patches. `#` is bed, `_` is floor and `.` is anything else."""
    drawn = "".join(row.ljust(GRID, "_") for row in rows).ljust(GRID * GRID, "_")
    boxes = beds_and_sofas(Answer([PATCHES[it] for it in drawn]))
    return [tuple(round(GRID * it, 1) for it in box) for box in boxes]


def test_a_bed_is_one_box_that_keeps_clear_of_its_edges_and_its_front():
    assert found_in("", "_###.###", "_##..###", "_###.###", "_#######") == [(1.5, 1.5, 6, 2)]


def test_the_floor_between_two_beds_is_left_out():
    assert found_in(*["####__###"] * 4) == [(0.5, 0.5, 3, 2), (6.5, 0.5, 2, 2)]


def test_stray_patches_and_slivers_are_no_furniture():
    assert found_in("##___#", "##", "", "##############", "", "___#.#.#") == []


@pytest.mark.skipif(not HOMES.is_dir(), reason="there is no footage at ../shared/homes")
@pytest.mark.parametrize(
    ("clip", "seat", "floor"),
    [
        (HOMES / "pinkmat-living-fall2.mp4", (0.88, 0.55), (0, 0.58, 0.7, 0.42)),
        (ROOMS / "gmdcsa-s2-fall12.mp4", (0.5, 0.5), (0, 0.65, 1, 0.35)),
        (ROOMS / "upfall-cam2-a01t1.mp4", None, (0, 0, 1, 1)),
    ],
    ids=["sofas and a mat", "a bed and a rug", "a mattress on the floor"],
)
def test_real_rooms(clip, seat, floor):
    needs_classifier()
    with av.open(str(clip)) as container:
        picture = np.asarray(next(container.decode(video=0)).reformat(320, 240, "yuv444p").to_ndarray())
    boxes = beds_and_sofas(Classifier().look(picture, question_about(picture)))
    assert not any(share_within(box, floor) for box in boxes)
    assert seat is None or any(holds(box, seat) for box in boxes)
