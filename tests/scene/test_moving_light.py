import cv2
import numpy as np
import pytest

from camd.config.analysis import SceneSettings
from camd.feedback import HELD, new_feedback
from camd.memory.arena import Arena
from camd.scene.scene import Scene

SIZE = (320, 240)
PLAIN = np.full(SIZE[::-1], 70.0)
TILED = 50.0 + 40 * np.kron(np.random.default_rng(0).integers(2, size=(30, 40)), np.ones((8, 8)))


def shown_share(ground, paint, softness, held=False):
    """How much of a shape that crosses the picture is in the mask."""
    scene, feedback = Scene(Arena(1), SIZE, SceneSettings(), 32), new_feedback(Arena(1))
    if held:
        feedback[["left", "top", "right", "bottom", "hold"]][0] = (0, 0, *SIZE, HELD)
    for index in range(12):
        shape = cv2.ellipse(np.zeros(SIZE[::-1]), (18 * index - 60, 120), (25, 70), 0, 0, 360, 1, cv2.FILLED)
        shape = cv2.GaussianBlur(shape, (0, 0), softness)
        scene.picture[0], scene.picture[1:] = (ground + shape * (paint - ground)).clip(0, 255), 128
        scene.subtract(index / 10)
        scene.find_blobs()
        scene.learn(index / 10, feedback)
    return (scene.blobs.labels[shape > 0.5] != 0).mean()


@pytest.mark.parametrize(
    ("ground", "lit", "softness"),
    [(PLAIN, 2 * PLAIN, 5), (TILED, TILED + 60, 5), (TILED, 2 * TILED - 16, 0.5)],
    ids=["soft on a bare wall", "haze", "sharp on tiles"],
)
def test_light_is_dropped(ground, lit, softness):
    assert shown_share(ground, lit, softness) == 0


@pytest.mark.parametrize("ground", [PLAIN, TILED], ids=["bare", "tiled"])
@pytest.mark.parametrize("tone", [20, 140, 255])
def test_a_solid_thing_stays_even_when_burnt_white(ground, tone):
    assert shown_share(ground, tone, 1) > 0.9


def test_light_stays_where_a_person_is_held():
    assert shown_share(PLAIN, 2 * PLAIN, 5, held=True) > 0.9
