import cv2
import numpy as np
import pytest

from camd.frame import Frame
from camd.memory.arena import Arena
from camd.scene.scaling import Scaler, analysis_size

MAX_PIXELS = 384 * 288


def scaled(frame, size=None):
    scaler = Scaler(Arena(1), size or analysis_size(frame.size, MAX_PIXELS))
    scaler.scale(frame)
    return scaler.picture


def ramp(width, height):
    return (np.add.outer(np.linspace(0, 100, height), np.linspace(0, 150, width))).astype(np.uint8)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ((768, 576), (384, 288)),
        ((640, 480), (320, 240)),
        ((1920, 1080), (384, 216)),
        ((160, 120), (160, 120)),
    ],
)
def test_common_sizes_shrink_by_a_whole_factor(source, expected):
    assert analysis_size(source, MAX_PIXELS) == expected


def test_any_size_fits_the_budget():
    random = np.random.default_rng(1)
    for source in [(1, 1), (8192, 1), (1, 8192), *random.integers(1, 8192, (500, 2)).tolist()]:
        width, height = analysis_size(source, MAX_PIXELS)
        assert width * height <= MAX_PIXELS and width % 8 == 0 and min(width, height) >= 16


@pytest.mark.parametrize("size", [(768, 576), (321, 241), (1001, 563), (97, 701), (1920, 1080), (37, 23)])
def test_agrees_with_opencv(size):
    luma = ramp(*size)
    picture = scaled(Frame(luma, luma[::2, ::2], luma[::2, ::2], 0))
    expected = cv2.resize(luma, picture.shape[:0:-1], interpolation=cv2.INTER_AREA)
    assert np.abs(picture[0].astype(int) - expected).max() <= 1 + 150 / size[0]
    assert np.abs(picture[1].astype(int) - expected).mean() <= 1 + 150 / size[0]


def test_each_pixel_is_the_rounded_mean_of_its_box():
    random = np.random.default_rng(2)
    for source in [(48, 64), (24, 32), (12, 16), (600, 640), *random.integers(1, 200, (25, 2)).tolist()]:
        luma = random.integers(128, 256, source, np.uint8)
        picture = scaled(Frame(luma, None, None, 0), (32, 24))[0]
        rows, columns = (np.arange(new + 1) * old // new for old, new in zip(source, (24, 32), strict=True))
        for y, x in np.ndindex(24, 32):
            box = luma[
                rows[y] : max(rows[y + 1], rows[y] + 1), columns[x] : max(columns[x + 1], columns[x] + 1)
            ]
            assert abs(picture[y, x] - box.mean()) <= 0.5


@pytest.mark.parametrize("rotation", [90, 180, 270])
def test_turns_the_picture_upright(rotation):
    upright = ramp(320, 240)
    frame = Frame(np.rot90(upright, rotation // 90), None, None, 0, rotation=rotation)
    assert np.array_equal(scaled(frame)[0], upright)


def test_ignores_row_padding_and_gives_grey_no_colour():
    padded = np.full((480, 704), 255, np.uint8)
    padded[:, :640] = 40
    padded.flags.writeable = False
    picture = scaled(Frame(padded, None, None, 0, width=640))
    assert (picture[0] == 40).all() and (picture[1:] == 128).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"y": np.zeros((4, 4), np.float32)}, "uint8"),
        ({"y": np.zeros((0, 4), np.uint8)}, "not empty"),
        ({"width": 5}, "4 columns"),
        ({"u": np.zeros((2, 2), np.uint8)}, "plane v"),
        ({"time": float("nan")}, "finite"),
        ({"rotation": 45}, "rotation"),
    ],
)
def test_a_malformed_frame_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Frame(**{"y": np.zeros((4, 4), np.uint8), "u": None, "v": None, "time": 0, **arguments})
