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
