import numpy as np
import pytest

from camd.people.figures.contour import (
    MIN_TOP_CURVE,
    SIDE_CURVE_SHARE,
    from_bottom,
    from_left,
    from_right,
    from_top,
    has_head,
    has_legs,
    has_two_heads,
)
from camd.people.figures.posture import classify
from camd.people.postures import POSTURES
from camd.simulator.figure import TILT_STEPS, sprite
from camd.tracking.measurement.grid import BACKGROUND
from tests.support.staging import Run, Stage, across, paint


def outline(shape):
    rows, columns = shape.shape
    return np.where(shape, 0, BACKGROUND).astype(np.uint8).ravel(), columns, rows


def person(stride=None, tilt=0):
    return sprite(stride, tilt).parts[::4, ::4] > 0


def features(shape):
    cells, columns, rows = outline(shape)
    length = max(columns, rows)
    tests = {
        "top head": has_head(cells, from_top(columns, rows), length, MIN_TOP_CURVE),
        "left head": has_head(cells, from_left(columns, rows), length, SIDE_CURVE_SHARE),
        "right head": has_head(cells, from_right(columns, rows), length, SIDE_CURVE_SHARE),
        "legs": has_legs(cells, from_bottom(columns, rows), length),
        "two heads": has_two_heads(cells, columns, rows),
    }
    return {name for name, found in tests.items() if found}


def test_a_stride_shows_a_head_and_legs():
    assert features(person(stride=4)) == {"top head", "legs"}


def test_a_lying_body_has_its_head_to_one_side():
    assert features(person(tilt=TILT_STEPS)) == {"right head"}
    assert features(person(tilt=TILT_STEPS)[:, ::-1]) == {"left head"}


def test_a_pair_has_two_heads():
    assert "two heads" in features(np.hstack([person(), person()]))


@pytest.mark.parametrize("size", [(40, 12), (40, 40), (14, 40), (40, 2)])
def test_a_box_has_no_features(size):
    assert features(np.ones(size, bool)) == set()


@pytest.mark.parametrize(
    ("top_head", "side_head", "legs", "ratio", "angle", "height", "posture"),
    [
        (True, False, True, 2.0, 75, 1.0, "stand"),
        (True, False, False, 4.0, 88, 1.0, "stand"),
        (False, False, True, 2.0, 70, 0.7, "bend"),
        (False, True, False, 2.0, 65, 0.65, "bend"),
        (True, False, False, 1.6, 80, 0.65, "sit"),
        (False, False, False, 1.3, 20, 0.3, "lie"),
        (False, True, False, 4.0, 3, 0.25, "lie"),
        (False, False, False, 3.0, 35, 0.5, "lie"),
    ],
)
def test_the_posture_table(top_head, side_head, legs, ratio, angle, height, posture):
    assert POSTURES[classify(top_head, side_head, legs, ratio, angle, height)] == posture


@pytest.mark.parametrize("size", [0.4, 1, 2.2])
def test_a_walker_far_or_near_is_a_person(size):
    (event,) = Run(Stage(across(seconds=12), size=size)).until(9).of("trespass")
    assert event.confidence >= 0.5


def test_a_dog_is_tracked_but_is_no_person():
    def dog(time, planes):
        x = 0.15 * time - 0.35
        paint(planes, (x, 0.68, x + 0.15, 0.74))
        paint(planes, (x + 0.13, 0.64, x + 0.18, 0.69))
        for leg in (x + 0.01, x + 0.12):
            paint(planes, (leg, 0.74, leg + 0.02, 0.8))

    run = Run(Stage(props=[dog])).until(12)
    assert run.of("track", "new")
    assert max(event.confidence for event in run.events) < 0.5
    assert run.of("trespass") == []
