import time

import numpy as np

from tests.support.broker import eventually
from tests.support.capture import camera_on, error_of, take, write_clip
from tests.support.http_camera import JPEG, motion_jpeg, serving


def test_motion_jpeg_is_timed_by_its_arrival():
    with motion_jpeg(0.2) as url, camera_on(url, timeout=60) as camera:
        seen = take(camera, 6, lambda frame: (frame.size, frame.time))
    assert seen[-1][0] == (64, 48)
    assert seen[-1][1] - seen[0][1] > 5 / 25 * 1.5


def test_a_stored_clip_is_played_in_real_time_and_again(tmp_path):
    clip = write_clip(tmp_path / "a.mkv", 10).read_bytes()
    start = time.monotonic()
    with serving("video/x-matroska", clip) as url, camera_on(url, timeout=60) as camera:
        eventually(lambda: camera.dropped >= 9)
        assert time.monotonic() - start >= 9 / 25
        assert np.all(np.diff(take(camera, 4)) > 0)


def test_a_web_page_is_not_a_camera():
    with serving("text/html", b"<p>Log in</p>") as url, camera_on(url + "?pwd=secret") as camera:
        assert "not a video stream" in error_of(camera)
        assert "secret" not in camera.error


def test_a_snapshot_address_is_not_a_stream():
    with serving("image/jpeg", JPEG) as url, camera_on(url) as camera:
        assert "single picture" in error_of(camera)
