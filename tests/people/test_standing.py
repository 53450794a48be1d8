"""What counts as standing anew."""

import numpy as np
import pytest

from camd.people.bodies.standing import note_standing
from camd.people.bodies.table import BODY


@pytest.mark.parametrize(
    ("box", "stands"),
    [((114, 96, 249, 238), False), ((105, 40, 215, 180), True), ((114, 96, 160, 238), True)],
    ids=["toppled towards the camera", "nearer with arms out", "much nearer"],
)
def test_a_box_as_tall_as_before_stands_unless_it_is_wide_and_far_lower(box, stands):
    body = np.zeros(1, BODY).view(np.recarray)[0]
    body.stood_top, body.stood_foot, body.moving = 28, 166, 0.5
    body.left, body.top, body.right, body.bottom = box
    assert note_standing(body, 1.0, 0.1) == stands
    assert (body.stood_top, body.stood_foot) == ((box[1], box[3]) if stands else (28, 166))


@pytest.mark.parametrize(
    ("moving", "seconds", "top"),
    [(0.5, 0.8, 118), (0.0, 10, 118), (0.5, 1.5, 60)],
    ids=["a flash", "a lamp that stays on", "out from behind furniture"],
)
def test_a_person_who_is_suddenly_far_larger_must_move_so_for_a_while(moving, seconds, top):
    body = np.zeros(1, BODY).view(np.recarray)[0]
    body.stood_top, body.stood_foot, body.stood_area, body.person = 118, 192, 900, 1.0
    body.left, body.top, body.right, body.bottom, body.area, body.moving = 121, 60, 160, 192, 4000, moving
    for _ in range(round(seconds * 10)):
        note_standing(body, 1.0, 0.1)
    assert (body.stood_top, body.stood_foot) == (top, 192)
