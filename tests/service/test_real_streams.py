"""Real footage from a real RTSP server, through `camd run` and mosquitto, to `mosquitto_sub`."""

import csv

import av
import pytest

from tests.support.paths import FOOTAGE
from tests.support.rtsp import RtspServer, write_filtered_video

FALL_CLIP = "le2i-coffee-05.mp4"

pytestmark = pytest.mark.skipif(not FOOTAGE.is_dir(), reason="there is no footage at ../shared/footage")


def start_daemon(commands, broker, camera, **settings):
    own = {"camera.name": "real", "camera.source": camera.url, "mqtt.url": broker.url}
    return commands.start("run", settings=own | settings)


def test_walkers_give_tracks_and_trespass_alerts(broker, commands):
    heard = broker.listen()
    road = '[{name = "road", points = [[0.3, 0.35], [0.9, 0.35], [0.9, 0.7], [0.3, 0.7]]}]'
    with RtspServer(FOOTAGE / "tracking/pets09-s2l1/video.mp4") as camera:
        start_daemon(commands, broker, camera, zone=road)
        heard.wait_for("camd/real/track", count=3, state="new")
        alert = heard.wait_for("camd/real/alert/trespass", count=2, state="confirmed", zone="road")
        heard.wait_for("camd/real/track", state="update", track=alert.json["track"])
    left, top, width, height = alert.json["box"]
    assert 0.25 < left + width / 2 < 0.95 and 0.3 < top + height < 0.75
    assert alert.qos == 1


def test_a_fall_is_confirmed(broker, commands, tmp_path):
    with (FOOTAGE / "falls/labels.csv").open() as labels:
        fall_start = next(float(r["fall_start_s"]) for r in csv.DictReader(labels) if r["clip"] == FALL_CLIP)
    hold = "tpad=stop_mode=clone:stop_duration=7"  # The clip stops soon after the fall.
    held = write_filtered_video(FOOTAGE / "falls" / FALL_CLIP, hold, tmp_path / "held.mp4")
    heard = broker.listen()
    with RtspServer(held) as camera:
        start_daemon(commands, broker, camera)
        fall = heard.wait_for("camd/real/alert/fall", state="confirmed").json
        heard.wait_for("camd/real/track", state="new", track=fall["track"])
    with av.open(str(held)) as video:  # Later than its end would be a second playing, after a reconnect.
        assert fall_start <= fall["stream_time"] <= video.duration / av.time_base
