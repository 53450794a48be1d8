"""Light that joins a person's blob does not make them taller."""

import numpy as np
import pytest

from tests.support.staging import Run, Stage, fall


def flash(seconds):
    """On the wall above the head of someone who has walked in, until they fall at 8 s."""

    def effect(time, planes):
        if 8 - seconds <= time < 8:
            planes[0, 60:144, 121:160] = np.minimum(planes[0, 60:144, 121:160], 185) + 70

    return effect


@pytest.mark.parametrize("seconds", [0.3, 1.0])
def test_a_fall_just_after_a_flash_is_confirmed_promptly(seconds):
    (event,) = Run(Stage(fall(at=8.2), effects=[flash(seconds)])).until(16).of("fall", "confirmed")
    assert "rapid-drop" in event.evidence
