"""Reloading, and what other threads can ask of the daemon."""

import io
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import av
import pytest

from camd.errors import CamdError
from camd.runtime import timed_waits
from camd.service import systemd
from camd.simulator.scene import SimulatedScene
from camd.tools.sandbox.local_broker import free_port
from tests.support.broker import PATIENCE, eventually
from tests.support.daemon import SMALL, running_daemon
from tests.support.rtsp import write_scene_video

STATE, FALLS = "camd/porch/state", "camd/porch/alert/fall"
ALL = "points = [[0, 0], [1, 0], [1, 1], [0, 1]]"


def brightest(jpeg):
    with av.open(io.BytesIO(jpeg)) as container:
        return next(container.decode()).to_ndarray(format="gray").max()


def test_sighup_takes_good_settings_and_refuses_bad(broker, commands, tmp_path):
    heard, config = broker.listen(), tmp_path / "camd.toml"
    config.write_text(f'[[zone]]\nname = "old"\n{ALL}')
    daemon = commands.start("run", "--config", config, settings=SMALL | {"mqtt.url": broker.url})
    heard.wait_for(STATE, zones={"old": 0})
    config.write_text('[[zone]]\nname = "bad"\npoints = [[0, 0], [640, 0], [640, 480]]')
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for_output("not pixels")
    broker.publish("camd/porch/armed/set", b"OFF")
    heard.wait_for(STATE, zones={"old": 0}, armed=False)
    config.write_text(f'scene.absorb_s = 30\r\n[[zone]]\r\nname = "allée/#"\r\n{ALL}', encoding="utf-16")
    daemon.process.send_signal(signal.SIGHUP)
    heard.wait_for(STATE, zones={"allée/#": 0}, armed=False)
    daemon.wait_for_output("[scene] will change at a restart")


def test_a_test_alert_has_evidence_and_a_new_mask_covers_everything(broker, tmp_path):
    heard, config = broker.listen(), tmp_path / "camd.toml"
    config.write_text("evidence = {clips = true, post_roll_s = 0.2}")
    video = write_scene_video(SimulatedScene(people=0, width=160, height=120), tmp_path / "a.mp4", 5)
    with running_daemon(broker, tmp_path, {"camera.source": video, "camera.loop": "true"}, config) as daemon:
        controls = daemon.controls
        assert brightest(controls.camera.live_picture(timeout=PATIENCE).jpeg) > 100
        sent = controls.camera.send_test_alert()
        heard.wait_for(FALLS, incident=sent.incident, state="cleared", test=True)
        eventually(lambda: controls.camera.recent_alerts()[0].clip)
        [recent] = controls.camera.recent_alerts()
        assert recent.event == sent
        assert recent.snapshot.read_bytes() == heard.wait_for("camd/porch/snapshot").payload
        assert controls.status().broker_online and controls.status().stats.frames > 0

        config.write_text(f"{config.read_text()}\n[[privacy]]\n{ALL}")
        assert controls.runner.reload() == []
        assert controls.camera.recent_alerts() == [(sent, None, None, None)]
        assert brightest(controls.camera.live_picture(timeout=PATIENCE).jpeg) < 5
        controls.camera.send_test_alert()
        assert brightest(heard.wait_for("camd/porch/snapshot", count=2).payload) < 5
        controls.camera.live_picture(timeout=PATIENCE)
        controls.camera.send_test_alert()
        with av.open(str(eventually(lambda: controls.camera.recent_alerts()[0].clip))) as clip:
            assert max(it.to_ndarray(format="gray").max() for it in clip.decode()) < 5
    assert recent.snapshot.exists() and recent.clip.exists()


def test_a_stuck_loop_stops_the_watchdogs_pings(broker, tmp_path, monkeypatch):
    pings, stuck, freed = [], threading.Event(), threading.Event()
    monkeypatch.setattr(systemd, "_load_notify", lambda: pings.append)
    monkeypatch.setenv("WATCHDOG_USEC", "30000")
    with running_daemon(broker, tmp_path) as daemon, ThreadPoolExecutor() as pool:
        eventually(lambda: "WATCHDOG=1" in pings)
        pool.submit(daemon.controls.camera.inspect, lambda _: stuck.set() or freed.wait())
        assert stuck.wait(PATIENCE)
        time.sleep(0.1)  # The pings come from another thread, which has to notice.
        pings.clear()
        with pytest.raises(CamdError, match="did not answer"):
            daemon.controls.status(timeout=0.5)
        heard_while_stuck = list(pings)
        freed.set()
        eventually(lambda: "WATCHDOG=1" in pings)
    assert heard_while_stuck == []


@pytest.mark.parametrize("hours", [-5, 5])
def test_a_step_of_the_wall_clock_moves_no_timer(broker, tmp_path, monkeypatch, hours):
    monkeypatch.setattr(timed_waits, "LOCKS_FOLLOW_WALL_CLOCK", hours < 0)  # Python 3.10's waits, too
    heard, real_time = broker.listen(), time.time
    settings = {"camera.source": f"rtsp://127.0.0.1:{free_port()}/a", "camera.offline_alert_s": 3600}
    with running_daemon(broker, tmp_path, settings | {"mqtt.stats_interval_s": 0.1}) as daemon:
        heard.wait_for("camd/porch/stats")
        monkeypatch.setattr(time, "time", lambda: real_time() + 3600 * hours)
        stats = heard.wait_for("camd/porch/stats", count=len(heard.on("camd/porch/stats")) + 2).json
        assert 0 <= stats["uptime_seconds"] < 3600
        assert daemon.controls.status().state["open_alerts"] == []
