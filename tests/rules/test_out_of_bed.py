"""Whoever leaves a resting place is weighed against a person's height."""

import pytest

from tests.support.staging import Run, Stage, paint

BED = {"name": "bed", "points": [[0.2, 0.5], [0.8, 0.5], [0.8, 0.72], [0.2, 0.72]], "resting": True}
SIZED = {"person_height": [[0.5, 0.345], [0.9, 0.505]]}
ON_BED, ON_FLOOR = (0.4, 0.7), (0.4, 0.86)
ASLEEP = [(0, *ON_BED, 1), (12, *ON_BED, 1)]
GOES_TO_BED = [(1, -0.1, 0.7), (5, *ON_BED), (7, *ON_BED, 1), (12, *ON_BED, 1)]
either_size = pytest.mark.parametrize("scene", [{}, SIZED], ids=["no person size", "a person size"])


def confirmed(scene, *routes, props=(), fps=10):
    run = Run(Stage(*routes, props=props, fps=fps, size=1.5), zone=[BED], scene=scene)
    return run.until(55).of("fall", "confirmed")


@either_size
@pytest.mark.parametrize("before", [ASLEEP, GOES_TO_BED], ids=["there at the start", "walked to it"])
@pytest.mark.parametrize(("seconds", "fps"), [(0.6, 10), (2, 5), (6, 10)])
def test_rolling_out_of_bed_is_a_fall(scene, before, seconds, fps):
    (event,) = confirmed(scene, [*before, (12 + seconds, *ON_FLOOR, 1), (99, *ON_FLOOR, 1)], fps=fps)
    assert event.stream_time > 12


@either_size
@pytest.mark.parametrize(
    "then",
    [
        [(14, 0.45, 0.68, 1), (16, *ON_BED, 1), (99, *ON_BED, 1)],
        [(15, 0.4, 0.8, 0.3), (20, 0.4, 0.8, 0.3), (22, *ON_FLOOR), (28, 1.1, 0.86)],
        [(15, *ON_FLOOR), (99, *ON_FLOOR)],
    ],
    ids=["turning over", "getting up and leaving", "standing beside it"],
)
def test_staying_in_bed_or_getting_up_is_none(scene, then):
    assert confirmed(scene, [*ASLEEP, *then]) == []


def pet(length, trots):
    """It lies on the bed, jumps down, trots this far to the right, and lies down again."""

    def prop(time, planes):
        x = 0.25 + trots * min(max(time - 12.8, 0) / 2, 1)
        y = 0.68 + 0.18 * min(max(time - 12, 0) / 0.8, 1)
        paint(planes, (x, y - length / 2, x + length, y))

    return prop


@either_size
@pytest.mark.parametrize(
    ("length", "trots"), [(0.08, 0), (0.16, 0.55)], ids=["a cat", "a dog that trots off"]
)
def test_a_pet_that_jumps_down_is_none(scene, length, trots):
    assert confirmed(scene, props=[pet(length, trots)]) == []
