"""A frozen picture is a lost camera. A still or pitch-dark room, through real x264, is not."""

from fractions import Fraction

import av
import cv2
import numpy as np
import pytest

from camd.capture import freezing
from camd.capture.planes import FrameWrapper
from camd.frame import Frame
from camd.simulator.scene import SimulatedScene
from tests.support.broker import eventually
from tests.support.capture import camera_on, take
from tests.support.daemon import running_daemon
from tests.support.http_camera import motion_jpeg
from tests.support.paths import ROOMS
from tests.support.rtsp import RtspServer, write_filtered_video, write_scene_video
from tests.support.views import pictures_of

FPS = 5
YARD = SimulatedScene(people=0, width=160, height=120).frame(0).y
NOISE = np.random.default_rng(0).normal(0, 1, (1000, 160))
ENCODINGS = [{"crf": "23", "g": "10"}, {"crf": "35", "g": "5"}, {"crf": "30", "g": "150"}]


def frozen_at(picture_at, options, seconds):
    """When a stream of these grey pictures first counts as frozen, if it does."""
    encoder, decoder = av.CodecContext.create("libx264", "w"), av.CodecContext.create("h264", "r")
    encoder.width, encoder.height, encoder.pix_fmt = 160, 120, "yuv420p"
    encoder.time_base, encoder.thread_count = Fraction(1, FPS), 1
    encoder.options = {"preset": "veryfast", "tune": "zerolatency", **options}
    watch, wrapper = freezing.FreezeWatch(), FrameWrapper()
    for index in range(seconds * FPS):
        planes = np.vstack([picture_at(index), np.full((60, 160), 128)]).round().astype(np.uint8)
        picture = av.VideoFrame.from_ndarray(planes, "yuv420p")
        picture.pts = index
        for decoded in (each for packet in encoder.encode(picture) for each in decoder.decode(packet)):
            if watch.is_frozen(wrapper.wrap(decoded, index / FPS), decoded.key_frame):
                return index / FPS
    return None


@pytest.mark.parametrize("options", ENCODINGS, ids=str)
def test_one_picture_encoded_over_and_over_is_frozen(options):
    assert frozen_at(lambda _: YARD, options, 200) >= freezing.FROZEN_S


def test_a_looped_clip_is_not_frozen():
    crowd, watch = SimulatedScene(people=2, width=160, height=120), freezing.FreezeWatch()
    clip = [crowd.frame(100 + 3 * index).y.copy() for index in range(20)]
    for index in range(60 * FPS):
        assert not watch.is_frozen(Frame(clip[index % 20], None, None, index / FPS), index % 10 == 0)


def test_an_encoder_that_sends_no_keyframe_is_given_long():
    assert frozen_at(lambda _: YARD, {"g": "9999"}, 200) >= freezing.KEYFRAME_WAIT_S


@pytest.mark.parametrize("options", ENCODINGS, ids=str)
@pytest.mark.parametrize("light", [1, 0.1, 0])
def test_a_still_or_dark_room_is_not(options, light):
    assert frozen_at(lambda index: 16 + light * (YARD - 16.0) + NOISE[index:][:120], options, 70) is None


@pytest.mark.skipif(not ROOMS.is_dir(), reason="there is no footage at ../shared/rooms")
@pytest.mark.parametrize("options", ENCODINGS, ids=str)
def test_a_real_empty_hall_is_not(options):
    hall = pictures_of(ROOMS / "everyday/ir-hallway-lighton.mp4", 60)
    small = [cv2.resize(picture[..., 0], (160, 120)) for picture in hall]
    assert frozen_at(small.__getitem__, options, len(small) // FPS) is None


def test_a_frozen_rtsp_camera_is_alerted_until_it_moves(broker, tmp_path, monkeypatch):
    monkeypatch.setattr(freezing, "FROZEN_S", 1.0)
    moving = write_scene_video(SimulatedScene(width=160, height=120), tmp_path / "moving.mp4", 20)
    stuck, heard = tmp_path / "stuck.mp4", broker.listen()
    write_filtered_video(moving, "tpad=start_mode=clone:start_duration=5", stuck, "-qp", "20", "-g", "8")
    with RtspServer(stuck) as server:
        settings = {"camera.source": server.url, "camera.offline_alert_s": 0.5}
        with running_daemon(broker, tmp_path, settings):
            alert = heard.wait_for("camd/porch/alert/camera", evidence=["no-picture", "frozen"]).json
            heard.wait_for("camd/porch/alert/camera", state="cleared", incident=alert["incident"])
    cameras = [message.json["camera"] for message in heard.on("camd/porch/state")]
    assert any(not it["online"] and "frozen" in (it["error"] or "") for it in cameras)


def test_repeated_jpegs_are_frozen_but_a_file_never_is(tmp_path, monkeypatch):
    monkeypatch.setattr(freezing, "FROZEN_S", 0.5)
    jpeg = cv2.imencode(".jpg", YARD)[1].tobytes()
    with motion_jpeg(0.05, jpeg) as url, camera_on(url) as camera:
        eventually(lambda: camera.frozen)
        assert not camera.online and "the picture is frozen" in camera.error
    (tmp_path / "1.jpg").write_bytes(jpeg)
    with camera_on(tmp_path, loop=True) as camera:
        take(camera, 35)
        assert camera.online
