"""Video that loses packets on its way, or is joined between keyframes."""

import io
import threading
import time
from fractions import Fraction
from itertools import chain, cycle, takewhile

import av
import numpy as np
import pytest

from camd.capture import camera as camera_module
from camd.capture import flaws
from camd.capture.decoding import open_input
from camd.capture.flaws import DamageWatch
from camd.capture.sources.live_input import read_live
from camd.simulator.scene import SimulatedScene
from tests.support.capture import camera_on, error_of, take
from tests.support.daemon import running_daemon
from tests.support.http_camera import serving

GROUP = 15


def encoded(lamp_at=None):
    """Four keyframe intervals of people walking, as a camera's H.265."""
    scene, encoder = SimulatedScene(width=160, height=128), av.CodecContext.create("libx265", "w")
    encoder.width, encoder.height, encoder.pix_fmt, encoder.framerate = 160, 128, "yuv420p", 15
    options = f"keyint={GROUP}:scenecut=0:bframes=0:open-gop=0:wpp=0:qp=20:repeat-headers=1:log-level=none"
    encoder.options, packets = {"preset": "ultrafast", "x265-params": options}, []
    for index in range(4 * GROUP):
        frame = scene.frame(60 + index)
        y = frame.y // 2 + 70 * (lamp_at is not None and index >= lamp_at)
        planes = np.concatenate([plane.ravel() for plane in (y, frame.u, frame.v)]).astype(np.uint8)
        packets += encoder.encode(av.VideoFrame.from_ndarray(planes.reshape(-1, 160), "yuv420p"))
    return [bytes(packet) for packet in packets + encoder.encode(None)]


@pytest.fixture(scope="module")
def packets():
    return encoded()


def seen(packets):
    with open_input(io.BytesIO(b"".join(packets)), {}, format="hevc") as container:
        captures = read_live(container, 60, threading.Event())
        pairs = [(it.frame.y[:, : it.frame.width].astype(int), it.follows_loss) for it in captures]
    return np.array([y for y, _ in pairs]), [index for index, (_, lost) in enumerate(pairs) if lost]


def worst_share_wrong(pictures, true):
    return (abs(pictures - true) > 20).mean(axis=(1, 2)).max()


def test_a_lost_picture_costs_one_picture_and_not_all_until_the_next_keyframe(packets):
    pictures, losses = seen(packets[:3] + packets[4:])
    assert losses == [3]
    assert worst_share_wrong(pictures, np.delete(seen(packets)[0], 3, axis=0)) < 0.03


@pytest.mark.parametrize("share", [0.3, 0.5])
def test_a_wrecked_keyframe_is_mended(packets, share):
    key, lossy = packets[GROUP], packets[:3] + packets[4:]
    cut = int(len(key) * (1 - share / 2))
    lossy[GROUP - 1] = key[:cut] + key[cut + 100 :]
    pictures, losses = seen(lossy)
    assert losses == [3, GROUP - 1]
    assert worst_share_wrong(pictures, np.delete(seen(packets)[0], 3, axis=0)) < 0.05


def test_a_lamp_at_a_keyframe_is_believed_at_once_or_after_a_loss_at_the_next():
    lit = encoded(lamp_at=GROUP)
    true, losses = seen(lit)
    assert not losses and true[GROUP].mean() > true[GROUP - 1].mean() + 60
    assert np.array_equal(seen(lit[:3] + lit[4:])[0][2 * GROUP - 1 :], true[2 * GROUP :])


def test_video_joined_between_keyframes_begins_at_one_and_counts_no_loss(packets):
    pictures, losses = seen(packets[5:])
    assert np.array_equal(pictures, seen(packets)[0][GROUP:]) and not losses


@pytest.mark.parametrize(("seconds_apart", "is_damaged"), [(1.5, True), (3, True), (15, False)])
def test_only_frequent_losses_are_damage_and_it_passes(seconds_apart, is_damaged):
    watch, verdicts = DamageWatch(), []
    for index in range(1000):
        watch.note(index / 10, index < 600 and index % (10 * seconds_apart) == 5, index % 200 == 0)
        verdicts.append(watch.is_damaged)
    assert set(verdicts[200:600]) == {is_damaged} and not any(verdicts[900:])


def test_damage_is_said_and_alerted_while_the_watching_goes_on(broker, tmp_path, packets, monkeypatch):
    monkeypatch.setattr(flaws, "_MEMORY_S", 0.5)
    heard, mended = broker.listen(), threading.Event()

    def stream():
        while True:
            for index, packet in enumerate(packets):
                if mended.is_set() or index % 5 != 2:
                    yield packet
                time.sleep(0.02)

    with serving("video/h265", stream) as url:
        settings = {"camera.source": url, "camera.offline_alert_s": 3600, "camera.timeout": 60}
        with running_daemon(broker, tmp_path, settings) as daemon:
            state = heard.wait_for("camd/porch/state", blind="damaged").json["camera"]
            assert state["online"] and "video is lost" in state["error"]
            daemon.camera._outages._alert_after = 0.5  # not sooner, or a slow start would raise it
            alert = heard.wait_for("camd/porch/alert/camera", evidence=["damaged"]).json
            mended.set()
            heard.wait_for("camd/porch/alert/camera", state="cleared", incident=alert["incident"])
            assert daemon.controls.status().state["blind"] != "damaged"


def test_a_long_wait_for_the_first_keyframe_is_explained_and_is_no_stall(packets, monkeypatch):
    monkeypatch.setattr(camera_module, "_KEYFRAME_GRACE", -60)
    asked, may_begin = [], threading.Event()

    def stream():
        with av.open(
            sent := io.BytesIO(), "w", "mpegts", container_options={"flush_packets": "1"}
        ) as container:
            video = container.add_mux_stream("hevc", width=160, height=128)
            between = takewhile(lambda _: not may_begin.is_set(), cycle(packets[1:GROUP]))
            for index, data in enumerate(chain(between, cycle(packets))):
                packet = av.Packet(b"\0\0\0\1\x46\x01\x50" + data)  # after an access unit delimiter
                packet.stream, packet.time_base, packet.pts, packet.dts = video, Fraction(1, 15), index, index
                done = sent.tell()
                container.mux(packet)
                yield sent.getvalue()[done:]
                time.sleep(0.01)

    with serving("video/mp2t", stream, asked=asked) as url, camera_on(url, timeout=60) as camera:
        assert "waiting for a keyframe" in error_of(camera) and not camera.failure
        connections = len(asked)
        may_begin.set()
        take(camera, 2)
        assert camera.error is None and len(asked) == connections
