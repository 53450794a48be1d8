import av
import cv2
import numpy as np
import pytest

from camd.config.alerts import Zone
from camd.events import EventStamper, Track
from camd.frame import Frame
from camd.tools.output.drawing import RED, WHITE, track_colour
from camd.tools.output.overlay import Overlay
from camd.tools.output.pictures import scale_mask, to_bgr
from camd.tools.output.sheet import Sheet
from camd.tools.output.video import VIDEO_SUFFIXES
from tests.support.labelled import write_video


def test_colours_survive_the_round_trip_and_come_out_upright():
    image = np.random.default_rng(0).integers(0, 256, (5, 7, 3), np.uint8)
    frame = Frame.from_bgr(image, 0)
    frame.rotation = 90
    assert cv2.absdiff(to_bgr(frame), cv2.rotate(image, cv2.ROTATE_90_CLOCKWISE)).max() <= 3


def test_a_scaled_mask_has_two_levels():
    assert scale_mask(np.array([[0, 255]], np.uint8), (6, 1)).tolist() == [[0, 0, 0, 255, 255, 255]]


@pytest.mark.parametrize("suffix", VIDEO_SUFFIXES)
def test_a_video_of_odd_and_changing_size_keeps_every_frame(tmp_path, suffix):
    images = [np.zeros((33, 45, 3), np.uint8)] * 9 + [np.zeros((20, 20, 3), np.uint8)]
    with av.open(str(write_video(tmp_path / f"a:b{suffix}", images, 29.97))) as video:
        assert [(picture.width, picture.height) for picture in video.decode(video=0)] == [(46, 34)] * 10


def test_overlay_draws_zone_trail_and_alert():
    overlay = Overlay([Zone("lawn", ((0.1, 0.1), (0.9, 0.1), (0.9, 0.9)))])
    alert = EventStamper("camera", "run").stamp("fall", "confirmed", 1, 0, track=7)
    for time, left, alerts in (0, 0.1, []), (1, 0.5, [alert]):
        frame = Frame(np.zeros((200, 200), np.uint8), None, None, time)
        image = overlay.draw(frame, [Track(7, (left, 0.4, 0.1, 0.3), "lie", 1, False)], alerts, to_bgr(frame))
    assert image[100, 180] == pytest.approx(WHITE, abs=40)
    assert image[140, 60] == pytest.approx(track_colour(7), abs=5)
    assert tuple(image[110, 100]) == RED


def test_sheet_shows_the_worst_frame_of_the_worst_stretches(tmp_path):
    sheet = Sheet()
    for second in np.random.default_rng(0).permutation(40).tolist():
        sheet.offer(second, second, second, lambda grey=second: np.full((30, 40, 3), grey, np.uint8))
    sheet.save(tmp_path / "sheet.png")
    centres = cv2.imread(str(tmp_path / "sheet.png"))[210::420, 280::560, 0]
    assert centres.ravel().tolist() == list(range(39, 21, -2))
