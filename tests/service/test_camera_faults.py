"""The daemon against an RTSP server that misbehaves. `make soak` times the recoveries."""

import logging
import os
import ssl
import threading

import pytest

from camd.capture import camera
from camd.runtime.quiet_log import BURST
from camd.simulator.scene import SimulatedScene
from tests.support.broker import PATIENCE, eventually
from tests.support.capture import camera_on, error_of, take
from tests.support.daemon import running_daemon
from tests.support.keys import make_keys
from tests.support.relay import Relay
from tests.support.rtsp import RtspServer, write_scene_video

STATE, CAMERA = "camd/porch/state", "camd/porch/alert/camera"


@pytest.fixture(scope="module")
def empty_yard(tmp_path_factory):
    scene = SimulatedScene(people=0, width=160, height=120)
    return write_scene_video(scene, tmp_path_factory.mktemp("v") / "a.mp4", 30)


def alerts_about_people(heard):
    return [message for message in heard.messages if "/alert/" in message.topic and message.topic != CAMERA]


def test_an_outage_is_one_alert_and_zones_hold_at_another_size_and_rate(broker, tmp_path, empty_yard):
    heard, server = broker.listen(), RtspServer(empty_yard, transport="udp")
    walkers = write_scene_video(SimulatedScene(width=320, height=240, fps=10), tmp_path / "b.mp4", 12)
    left = '[{name = "left", points = [[0, 0.3], [0.4, 0.3], [0.4, 0.7], [0, 0.7]]}]'
    settings = {"camera.source": server.url, "camera.offline_alert_s": 0.5, "camera.timeout": 2, "zone": left}
    with running_daemon(broker, tmp_path, settings) as daemon:
        absent = heard.wait_for(CAMERA, state="confirmed").json
        with server:
            heard.wait_for(CAMERA, state="cleared", incident=absent["incident"])
        heard.wait_for(CAMERA, state="confirmed", count=2)
        assert not alerts_about_people(heard) and daemon.controls.status().state["camera"]["error"]
        server.video = walkers
        with server:
            box = heard.wait_for("camd/porch/alert/trespass", state="confirmed", zone="left").json["box"]
    assert box[0] + box[2] / 2 < 0.45


def test_lost_packets_raise_no_alert(broker, tmp_path, empty_yard):
    heard = broker.listen()
    with (
        RtspServer(empty_yard, transport="udp", loss=0.1) as server,
        running_daemon(broker, tmp_path, {"camera.source": server.url}) as daemon,
    ):
        eventually(lambda: daemon.controls.status().stats.frames > 45)
    heard.wait_for("camd/porch/status", count=2)
    assert not alerts_about_people(heard)


def test_200_flaps_leak_nothing_and_flood_nothing(broker, tmp_path, empty_yard, monkeypatch, caplog):
    for name in ("_FIRST_RETRY", "_LONGEST_RETRY"):
        monkeypatch.setattr(camera, name, 0.0)
    caplog.set_level(logging.INFO, "camd")
    heard, held = broker.listen(), []
    with RtspServer(empty_yard) as server, Relay(server.port) as relay:
        source = server.url.replace(str(server.port), str(relay.port))
        with running_daemon(broker, tmp_path, {"camera.source": source}) as daemon:
            heard.wait_for(STATE)
            for flap in range(1, 201):
                eventually(lambda flap=flap: relay.connections >= flap and daemon.camera.source.online)
                held.append((len(os.listdir("/proc/self/fd")), threading.active_count()))
                relay.cut()
            daemon.controls.camera.live_picture(timeout=PATIENCE)
    assert min(held[-20:]) <= max(held[:20])
    assert len([record for record in caplog.records if record.name.endswith("outage")]) <= BURST + 1
    assert not alerts_about_people(heard) and len(heard.on(CAMERA)) <= 2


def test_the_cameras_password_can_be_a_credential(empty_yard, tmp_path, monkeypatch):
    (tmp_path / "camera-password").write_text("p#@/%23\n")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    with (
        RtspServer(empty_yard, login=("me", "p#@/%23")) as server,
        camera_on(server.url.replace("//", "//me@"), timeout=60) as opened,
    ):
        assert take(opened, 1, lambda frame: frame.size) == [(160, 120)]


def test_a_tls_camera_is_verified_only_with_a_ca_file(empty_yard, tmp_path):
    keys, tls = make_keys(tmp_path), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(keys / "camera.crt", keys / "camera.key")
    with RtspServer(empty_yard) as server, Relay(server.port, tls) as relay:
        url = f"rtsps://127.0.0.1:{relay.port}/camera"
        for address in (url, url.replace("rtsps", "https")):
            with camera_on(address, timeout=60, ca_file=str(keys / "stranger.crt")) as opened:
                assert "ca_file does not vouch" in error_of(opened)
        for ca_file in (str(keys / "ca.crt"), None):
            with camera_on(url, timeout=60, ca_file=ca_file) as opened:
                assert take(opened, 1, lambda frame: frame.size) == [(160, 120)]
