"""Several cameras in one daemon, with a real broker and a real ntfy server."""

import json
import threading
import time

import pytest

from camd.events import iso_time
from camd.service import stall
from tests.support.broker import eventually
from tests.support.daemon import running_daemon

ROOMS = ("porch", "bedroom", "lounge")


@pytest.fixture
def flat(broker, tmp_path):
    def flat(settings=None, contact=None, **sources):
        text = f"[[notify]]\nurl = {json.dumps(contact)}\n" * bool(contact)
        for name in ROOMS[1:]:
            source = json.dumps(sources.get(name, "demo:crowd:0"))
            text += (
                f'[[room]]\ncamera = {{ name = "{name}", source = {source}, width = 160, height = 120 }}\n'
            )
        (tmp_path / "camd.toml").write_text(text)
        return running_daemon(
            broker, tmp_path, {"alerts.armed": "false"} | (settings or {}), tmp_path / "camd.toml"
        )

    return flat


def listen_until_online(heard, starts=1):
    for name in ROOMS:
        eventually(
            lambda name=name: (
                [it.payload for it in heard.on(f"camd/{name}/status")].count(b"online") >= starts
            )
        )


def alerts_in(heard, kind):
    return [it.json for it in heard.messages if it.topic.endswith(f"/alert/{kind}")]


def test_each_keeps_its_topics_and_its_will(flat, broker):
    heard = broker.listen("#")
    with flat():
        listen_until_online(heard)
        broker.publish("camd/bedroom/armed/set", b"ON")
        heard.wait_for("camd/bedroom/state", armed=True)
        for name in ROOMS:
            heard.wait_for(f"homeassistant/device/camd_{name}/config")
        assert not heard.on("camd/lounge/state", armed=True)
    eventually(lambda: all(heard.on(f"camd/{name}/status")[-1].payload == b"offline" for name in ROOMS))


def test_life_in_one_room_counts_for_all(flat, broker):
    heard = broker.listen()
    with flat({"alerts.inactivity.still_s": 6}, lounge="demo:crowd:3") as daemon:
        eventually(lambda: daemon.controls.status().state["home"]["last_seen"] == "lounge")
        seen_at, frames = iso_time(time.time() + 1), daemon.camera.health._frames
        eventually(lambda: daemon.camera.health._frames > frames + 15 * 8)
        assert not [
            it for it in alerts_in(heard, "inactivity") if it["time"] > seen_at and it["state"] == "confirmed"
        ]
        assert not any(daemon.controls.status(name=name).state["open_alerts"] for name in ROOMS)


def test_an_empty_home_rings_once_and_away_outlives_a_restart(flat, broker, ntfy):
    heard, quick = broker.listen(), {"alerts.inactivity.still_s": 1}
    with flat(quick, ntfy.address("anna")):
        ntfy.wait_for("anna", "No movement")
        broker.publish("camd/lounge/away/set", b"ON")
        ntfy.wait_for("anna", "Away is on")
        eventually(lambda: len(alerts_in(heard, "inactivity")) > 1)
    with flat(quick) as daemon:
        eventually(lambda: daemon.camera.health._frames > 15 * 3)
        assert daemon.controls.status(name="bedroom").state["away"]
    told = [(it["state"], it["evidence"][0]) for it in alerts_in(heard, "inactivity")]
    assert told == [("confirmed", "no-movement"), ("cleared", "away")]


def test_the_resident_can_call_for_help_even_in_a_pause_and_say_they_are_fine(flat, broker, ntfy):
    heard = broker.listen()
    with flat(contact=ntfy.address("anna")):
        listen_until_online(heard)
        for minutes in (b"241", b"nan", b"-1", b"soon", b"30"):
            broker.publish("camd/porch/pause/set", minutes)
        assert "30 minutes" in heard.wait_for("camd/porch/notice", evidence=["paused"]).json["text"]
        eventually(lambda: any(it.json["paused_until"] for it in heard.on("camd/lounge/state")))
        broker.publish("camd/bedroom/help/set", b"\xff anything")
        heard.wait_for("camd/bedroom/alert/help", state="confirmed")
        assert ntfy.wait_for("anna", "Call for help in the bedroom")["priority"] == 5
        broker.publish("camd/bedroom/ok/set", b"1")
        assert ntfy.wait_for("anna", "they are fine").get("priority", 3) == 3
    with flat() as daemon:
        eventually(lambda: any("repeat" in it["evidence"] for it in alerts_in(heard, "help")))
        assert daemon.controls.status().state["paused_until"]
    assert len(heard.on("camd/porch/notice")) == 1


def test_an_incident_is_answered_on_any_rooms_topic_and_the_log_names_its_room(flat, broker, caplog):
    heard = broker.listen()
    with caplog.at_level("INFO", "camd"), flat():
        listen_until_online(heard)
        for name in ROOMS[:2]:
            broker.publish(f"camd/{name}/help/set", b"1")
        incident = heard.wait_for("camd/bedroom/alert/help").json["incident"]
        broker.publish("camd/lounge/acknowledge/set", b"ACK")
        broker.publish("camd/lounge/acknowledge/set", incident.encode())
        heard.wait_for("camd/bedroom/alert/help", state="cleared", by="MQTT")
    assert not heard.on("camd/porch/alert/help", state="cleared")
    assert "bedroom: HELP confirmed" in caplog.text


def test_outages_that_begin_together_are_one_message(flat, ntfy, monkeypatch):
    monkeypatch.setattr("camd.notify.outgoing.GATHER_SECONDS", 3)
    absent = dict.fromkeys(ROOMS[1:], "rtsp://127.0.0.1:1/absent")
    with flat({"camera.offline_alert_s": 3}, ntfy.address("anna"), **absent):
        title = ntfy.wait_for("anna", "Camera lost")["title"]
    assert "the bedroom" in title and "the lounge" in title
    assert len(ntfy.messages("anna", "Camera lost")) == 1


def test_a_camera_that_is_merely_silent_is_not_stalled(broker, tmp_path, monkeypatch):
    monkeypatch.setattr(stall, "MIN_STALL_SECONDS", 1)
    with running_daemon(broker, tmp_path, {"camera.timeout": 120}) as daemon:
        eventually(lambda: daemon.camera.health._frames)
        daemon.camera.source._deliver = lambda _: None
        time.sleep(2.5)
        eventually(lambda: not daemon.stalls["porch"].is_stalled, timeout=10)
        assert daemon.camera.source.online


def test_one_that_hangs_or_fails_says_so_and_holds_up_no_other(flat, broker, tmp_path, monkeypatch):
    monkeypatch.setattr(stall, "MIN_STALL_SECONDS", 1)
    heard, freed = broker.listen(), threading.Event()
    with flat({"camera.offline_alert_s": 2}, lounge=str(tmp_path / "absent.mp4")) as daemon:
        daemon.cameras[1].requests.post(freed.wait)
        try:
            for name in ROOMS[1:]:
                heard.wait_for(f"camd/{name}/alert/camera", evidence=["no-picture", "stalled"])
                assert not daemon.controls.status(name=name).state["camera"]["online"]
            assert "absent.mp4" in heard.on("camd/lounge/state")[-1].json["camera"]["error"]
            broker.publish("camd/porch/help/set", b"1")
            incident = heard.wait_for("camd/porch/alert/help").json["incident"]
            broker.publish("camd/bedroom/acknowledge/set", incident.encode())
            heard.wait_for("camd/porch/alert/help", state="cleared")
            broker.publish("camd/lounge/help/set", b"1")
            heard.wait_for("camd/porch/alert/help", 2, state="confirmed")
        finally:
            freed.set()
        heard.wait_for("camd/bedroom/alert/camera", state="cleared")
        eventually(lambda: heard.on("camd/bedroom/state")[-1].json["camera"]["online"])
