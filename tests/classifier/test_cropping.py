import numpy as np
import pytest

from camd.classifier.cropping import crop
from camd.classifier.weights import SIDE

RED, BLUE, BLACK, WHITE = (81, 90, 240), (41, 240, 110), (16, 128, 128), (235, 128, 128)


def filled(colour, height, width):
    return np.tile(np.uint8(colour)[:, None, None], (1, height, width))


@pytest.mark.parametrize(
    ("colour", "rgb"), [(RED, (1, -1, -1)), (BLUE, (-1, -1, 1)), (BLACK, (-1, -1, -1)), (WHITE, (1, 1, 1))]
)
@pytest.mark.parametrize("edges", [(0, 0, 320, 240), (310.5, 230.25, 320, 240), (7, 7, 8, 8)])
def test_any_part_keeps_its_colour_out_to_the_edges(colour, rgb, edges):
    image = crop(filled(colour, 240, 320), edges)
    assert image.shape == (3, SIDE, SIDE) and image.dtype == np.float32
    assert np.abs(image - np.reshape(rgb, (3, 1, 1))).max() < 0.02


def test_only_the_part_is_shown_and_the_right_way_up():
    picture = filled(BLUE, 240, 320)
    picture[:, 40:140, 100:300] = filled(BLACK, 100, 200)
    picture[:, 40:90, 100:150] = filled(WHITE, 50, 50)
    blue = crop(picture, (100, 40, 300, 140))[2]
    assert (blue[:108, :54] > 0.98).all()
    assert (blue[116:] < -0.98).all() and (blue[:, 58:] < -0.98).all()


def test_shrinking_averages_fine_stripes():
    picture = filled(BLACK, 3 * SIDE, 3 * SIDE)
    picture[0, :, ::2] = WHITE[0]
    assert np.abs(crop(picture, (0, 0, 3 * SIDE, 3 * SIDE))[:, :, 1:-1]).max() < 0.15
