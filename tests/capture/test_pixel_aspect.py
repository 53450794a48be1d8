"""A squeezed picture is analysed and shown in its true shape."""

import io

import av
import numpy as np
import pytest

from camd import Frame, Pipeline, Recording, SettingsError
from camd.render.privacy import Privacy
from camd.render.still import Still
from tests.support.capture import camera_on, take, write_clip
from tests.support.paths import FOOTAGE
from tests.support.rtsp import RtspServer, write_filtered_video


def declared(tmp_path, ratio, suffix="mp4"):
    plain = write_clip(tmp_path / "plain.mp4", size=(80, 120))
    return write_filtered_video(plain, f"setsar={ratio}", tmp_path / f"squeezed.{suffix}")


def first_frame(path, **options):
    with Recording(path, **options) as recording:
        return next(iter(recording))


@pytest.mark.parametrize(
    ("ratio", "suffix", "rotate", "shown"),
    [
        ("2", "mp4", 0, (160, 120)),
        ("2", "ts", 0, (160, 120)),
        ("2", "mkv", 90, (120, 160)),
        ("1/2", "mp4", 0, (80, 240)),
        ("0", "mp4", 0, (80, 120)),
        ("50", "mp4", 0, (80, 120)),
    ],
)
def test_the_analysis_and_snapshots_have_the_declared_shape(tmp_path, ratio, suffix, rotate, shown):
    frame, pipeline = first_frame(declared(tmp_path, ratio, suffix), rotate=rotate), Pipeline()
    pipeline.process(frame)
    with av.open(io.BytesIO(Still.take(frame, pipeline.mask).jpeg(Privacy()))) as jpeg:
        snapshot = next(jpeg.decode())
    assert frame.shown_size == pipeline.analysis_size == (snapshot.width, snapshot.height) == shown
    assert sorted(frame.size) == [80, 120]


def test_an_rtsp_stream_declares_it_and_the_setting_overrules(tmp_path):
    clip = declared(tmp_path, 2)
    assert first_frame(clip, pixel_aspect=1).shown_size == (80, 120)
    with RtspServer(clip) as server:
        for setting, shown in (None, (160, 120)), (1.5, (120, 120)):
            with camera_on(server.url, timeout=60, pixel_aspect=setting) as camera:
                assert take(camera, 1, lambda frame: frame.shown_size) == [shown]


@pytest.mark.parametrize("wrong", [0, -1, 9, float("nan")])
def test_an_impossible_ratio_is_refused(wrong):
    with pytest.raises(ValueError, match="pixel_aspect"):
        Frame(np.zeros((4, 4), np.uint8), None, None, 0.0, pixel_aspect=wrong)
    with pytest.raises(SettingsError, match="pixel_aspect"):
        Recording("any.mp4", pixel_aspect=wrong)


@pytest.mark.skipif(not FOOTAGE.is_dir(), reason="there is no footage at ../shared/footage")
def test_a_fall_is_found_at_half_width(tmp_path):
    filters = "fps=12,scale=iw/2:ih,setsar=2,tpad=stop_mode=clone:stop_duration=7"
    clip = write_filtered_video(FOOTAGE / "falls/le2i-coffee-05.mp4", filters, tmp_path / "half.mp4")
    pipeline = Pipeline()
    with Recording(clip) as recording:
        told = {(event.type, event.state) for frame in recording for event in pipeline.process(frame)}
    assert ("fall", "confirmed") in told
