import time

import numpy as np
import pytest

from camd.errors import SourceError
from tests.support.broker import PATIENCE, eventually
from tests.support.capture import camera_on, take, write_clip


def play(camera):
    times = []
    while not camera.finished:
        with camera.next_frame(PATIENCE) as frame:
            times += [frame.time] if frame else []
    return times


def test_a_file_plays_once_in_real_time(tmp_path):
    path, start = write_clip(tmp_path / "a.mp4", 20), time.monotonic()
    with camera_on(path) as camera:
        times = play(camera)
    assert time.monotonic() - start >= 19 / 25
    assert len(times) + camera.dropped == 20
    assert times[-1] >= 19 / 25 - 1e-6
    assert (camera.online, camera.error) == (False, None)


def test_a_slow_reader_gets_only_the_newest_frame(tmp_path):
    with camera_on(write_clip(tmp_path / "a.mp4", 5), rotate=90) as camera:
        eventually(lambda: camera.dropped == 4)
        assert not camera.finished
        with camera.next_frame(PATIENCE) as frame:
            assert frame.y[0, 0] == pytest.approx(16 + 20 * 0.859, abs=2)
            assert frame.size == (60, 100)
            assert frame.wall_time == pytest.approx(time.time(), abs=PATIENCE)


def test_a_looped_file_keeps_counting(tmp_path):
    with camera_on(write_clip(tmp_path / "a.mp4", 3), loop=True) as camera:
        times = take(camera, 10)
        assert camera.online
        assert not camera.finished
    assert np.all(np.diff(times) > 0)


def test_a_missing_file_fails_at_once(tmp_path):
    with pytest.raises(SourceError, match="No such file"), camera_on(tmp_path / "absent.mp4"):
        pass


def test_a_truncated_file_fails_after_its_frames(tmp_path):
    path = write_clip(tmp_path / "a.mkv", 40)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 3])
    with camera_on(path) as camera, pytest.raises(SourceError, match="truncated after"):
        play(camera)


def test_the_demo_follows_the_settings():
    with camera_on("demo:crowd:5", width=160, height=120) as camera:
        assert take(camera, 2, lambda frame: frame.size) == [(160, 120)] * 2
