from types import SimpleNamespace

import pytest

from camd.people.bodies.animals import animal_doubt, time_animal_gait


@pytest.mark.parametrize(
    ("width", "speed", "person", "upright", "doubted"),
    [
        (50, 1.0, 0.1, True, True),
        (90, 0.0, 0.1, True, True),
        (50, 0.0, 0.1, True, False),
        (15, 1.0, 0.1, True, False),
        (90, 1.0, 0.9, True, False),
        (90, 1.0, 0.1, False, False),
    ],
    ids=["trots", "grazes", "sits", "walks", "a known person", "crawls after a fall"],
)
def test_only_what_goes_about_level_is_doubted(width, speed, person, upright, doubted):
    body = SimpleNamespace(
        left=0, top=0, right=width, bottom=40, moving=1, level_s=0, speed=speed, person=person
    )
    for _ in range(20):
        time_animal_gait(body, upright, 0.1)
    assert (animal_doubt(body) > 1) == doubted
