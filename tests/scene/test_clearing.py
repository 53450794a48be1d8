import cv2
import numpy as np
import pytest

from camd.memory.arena import Arena
from camd.scene.clearing.clearer import Clearer
from camd.scene.clearing.grain import smooth

WIDTH, HEIGHT = 320, 240
GROUND = cv2.resize(np.random.default_rng(0).uniform(50, 130, (12, 16)), (WIDTH, HEIGHT)).round()


class Camera:
    def __init__(self, fps=10):
        self._picture, self._fps, self._frames = np.full((3, HEIGHT, WIDTH), 128, np.uint8), fps, 0
        means = np.full((3, 3, HEIGHT * WIDTH), 128, np.uint8)
        means[:, 0] = GROUND.ravel()
        self.clearer = Clearer(Arena(1), self._picture, means)

    def show(self, luma):
        self._picture[0] = luma.clip(0, 255)
        self.clearer.clear(self._frames / self._fps)
        self._frames += 1
        return self._picture[0].astype(float)


def rained_on(luma, dice):
    wet = luma.copy()
    for x, y in dice.integers((WIDTH, HEIGHT), size=(60, 2)):
        wet[y : y + 30, x : x + 2] += 70
    return wet


def with_figure(left, tone=220):
    luma = GROUND.copy()
    luma[60:180, left : left + 30] = tone
    return luma


@pytest.mark.parametrize("seed", range(3))
def test_a_runner_a_switched_light_and_fine_grain_leave_the_picture_untouched(seed):
    camera, dice = Camera(), np.random.default_rng(seed)
    for index in range(60):
        luma = with_figure(40 * index % 280) * (0.5 if index > 30 else 1) + dice.normal(0, 2, GROUND.shape)
        assert np.array_equal(camera.show(luma.round()), luma.round())


@pytest.mark.parametrize(("fps", "repeats"), [(3, 1), (25, 1), (20, 2)])
def test_streaks_go_and_a_bright_runner_stays(fps, repeats):
    camera, dice = Camera(fps), np.random.default_rng(0)
    for index in range(8):
        wet = rained_on(dry := with_figure(35 * index), dice)
        for _ in range(repeats):
            shown = camera.show(wet)
    assert np.count_nonzero(shown > dry + 20) < 0.15 * np.count_nonzero(wet > dry + 20)
    assert (shown[dry == 220] > 200).mean() > 0.95


@pytest.mark.parametrize("deviation", [6, 12, 24])
def test_grain_is_at_least_halved(deviation):
    camera, dice = Camera(), np.random.default_rng(0)
    for _ in range(10):
        shown = camera.show(GROUND + dice.normal(0, deviation, GROUND.shape))
    assert (shown - GROUND).std() < deviation / 2


def test_it_stops_with_the_weather_even_if_hardly_a_pixel_changes_then():
    camera, dice = Camera(), np.random.default_rng(0)
    for _ in range(20):
        camera.show(rained_on(GROUND, dice) + dice.normal(0, 8, GROUND.shape))
    assert camera.clearer.is_raining and camera.clearer.passes > 1
    for index in range(80):
        luma = GROUND.copy()
        luma[0, 0] = index
        shown = camera.show(luma)
    assert np.array_equal(shown, luma) and not camera.clearer.is_raining


@pytest.mark.parametrize("passes", [0.5, 1.0])
def test_a_pass_is_a_box_blur(passes):
    plane = np.random.default_rng(0).integers(256, size=(17, 24)).astype(np.uint8)
    expected = plane + passes * (
        cv2.blur(plane.astype(float), (3, 3), borderType=cv2.BORDER_REPLICATE) - plane
    )
    smooth(plane, passes, np.zeros(24, np.uint8), np.zeros(26, np.uint16))
    assert np.abs(plane - expected).max() <= 1
