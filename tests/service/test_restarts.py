"""Alerts and switches through crashes, restarts and bad disks."""

import resource
import signal
from pathlib import Path

from camd.events import Event, EventStamper
from camd.publish import publisher
from camd.runtime.store import Store
from camd.service.incidents import ENDED, RECENT_ALERTS, Incidents
from tests.support.broker import PATIENCE, eventually
from tests.support.daemon import SMALL, running_daemon
from tests.support.publishing import event

STATE, FALLS, TRESPASS = "camd/porch/state", "camd/porch/alert/fall", "camd/porch/alert/trespass"
WALKERS = {"camera.source": "demo:"}


def leave_open(folder, *alerts):
    with Store(folder / "state/porch") as store:
        Incidents(store, EventStamper("porch", "old")).admit(alerts)


def test_every_alert_outlives_an_absent_broker_and_kill_9(stopped_broker, commands, tmp_path):
    settings = SMALL | {"mqtt.url": stopped_broker.url, "alerts.fall_repeat_s": 1}
    first = commands.start("run", settings=settings | WALKERS | {"camera.width": 320, "camera.height": 240})
    first.wait_for_output("repeat")  # a second after the fall was confirmed
    first.process.kill()
    first.exit_status()
    logged = [line.split()[1:3] for line in first.output.splitlines() if line.split()[1].isupper()]
    with Store(tmp_path / "state/porch") as store:
        stored = list(store.read("outbox", dict).values())
    as_logged = [[alert["type"].upper(), f"{alert['state']},"] for alert in stored]
    assert as_logged[: len(logged) - 1] == logged[:-1] and ["FALL", "confirmed,"] in as_logged

    stopped_broker.start()
    heard = stopped_broker.listen()
    commands.start("run", settings=settings)
    incident = next(alert["incident"] for alert in stored if alert["type"] == "fall")
    heard.wait_for(STATE, camera={"online": True, "error": None})
    eventually(lambda: sum("restart" in message.json["evidence"] for message in heard.on(FALLS)) >= 2)
    assert [m.json for m in heard.messages if "/alert/" in m.topic][: len(stored)] == stored
    assert [alert["incident"] for alert in heard.on(STATE)[-1].json["open_alerts"]] == [incident]
    assert not heard.on(FALLS, state="cleared")
    stopped_broker.publish("camd/porch/acknowledge/set", b"ACK")
    heard.wait_for(FALLS, state="cleared", incident=incident, evidence=["acknowledged"])
    heard.wait_for(STATE, open_alerts=[])


def test_a_waiting_alert_keeps_its_snapshot(stopped_broker, tmp_path, monkeypatch):
    monkeypatch.setattr(publisher, "FLUSH_SECONDS", 0)
    with running_daemon(stopped_broker, tmp_path) as daemon:
        daemon.controls.live_picture(timeout=PATIENCE)
        daemon.controls.send_test_alert()
        saved = eventually(lambda: daemon.controls.recent_alerts()[0].snapshot)
    stopped_broker.start()
    heard = stopped_broker.listen()
    with running_daemon(stopped_broker, tmp_path):
        assert heard.wait_for("camd/porch/snapshot").payload == saved.read_bytes()


def test_a_restart_clears_a_trespass_and_confirms_a_suspected_fall(broker, tmp_path):
    leave_open(tmp_path, event("trespass", incident="t"), event("fall", "suspected", incident="f"))
    heard = broker.listen()
    with running_daemon(broker, tmp_path) as daemon:
        heard.wait_for(TRESPASS, state="cleared", incident="t", evidence=["restart"])
        heard.wait_for(FALLS, state="confirmed", incident="f")
        heard.wait_for("camd/porch/snapshot")
        daemon.controls.acknowledge()
    with running_daemon(broker, tmp_path) as daemon:
        assert daemon.controls.status().state["open_alerts"] == []


def test_a_fall_repeats_and_can_be_acknowledged_with_no_picture(tmp_path):
    incidents = Incidents(Store(tmp_path), EventStamper("porch", "run"))
    incidents.admit([event("fall", incident="f")])
    assert incidents.reminders(watching=True, repeat_s=0) == incidents.reminders(False, repeat_s=999) == []
    assert [each.evidence for each in incidents.reminders(False, 0)] == [("no-picture", "repeat")]
    assert [each.state for each in incidents.admit(incidents.acknowledge())] == ["cleared"]
    assert incidents.admit([event("fall", "cleared", incident="f")]) == [], "the pipeline's own comes later"


def test_how_a_fall_ended_is_kept_for_as_long_as_it_is_listed(tmp_path):
    store, stamper = Store(tmp_path), EventStamper("porch", "run")
    incidents = Incidents(store, stamper)
    incidents.admit([event("fall", incident="a"), event("fall", "cleared", incident="a", evidence=("rose",))])
    incidents.admit([event("fall", incident="b"), event("fall", "suspected", incident="never listed")])
    restarted = Incidents(store, stamper)
    restarted.admit(restarted.acknowledge())
    endings = {incident: ending.evidence for incident, ending in store.read(ENDED, Event).items()}
    assert endings == {"a": ("rose",), "b": ("acknowledged",)}
    restarted.admit([event("line") for _ in range(RECENT_ALERTS - 1)])
    assert list(store.read(ENDED, Event)) == ["b"]


def test_the_switch_and_the_person_size_are_kept(broker, tmp_path):
    samples = [(0.5, 0.25), (0.75, 0.5)]
    with running_daemon(broker, tmp_path) as daemon:
        daemon.controls.arm(False)
        daemon.controls.inspect(lambda pipeline: setattr(pipeline, "size_samples", samples))
    with running_daemon(broker, tmp_path) as daemon:
        assert daemon.controls.inspect(lambda it: (it.armed, sorted(it.size_samples))) == (False, samples)
        daemon.controls.arm(True)
    with running_daemon(broker, tmp_path, {"alerts.armed": "false", "camera.rotate": 180}) as daemon:
        assert daemon.controls.inspect(lambda it: (it.armed, it.size_samples)) == (False, [])


def test_alerts_go_out_when_the_disk_takes_no_more(broker, commands):
    heard = broker.listen()
    daemon = commands.start("run", settings=SMALL | WALKERS | {"mqtt.url": broker.url})
    heard.wait_for(STATE)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    heard.wait_for(TRESPASS, state="confirmed")
    heard.wait_for("camd/porch/snapshot")
    eventually(lambda: "outbox cannot be written" in (heard.on(STATE)[-1].json["storage"]["error"] or ""))
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    daemon.process.send_signal(signal.SIGTERM)
    assert daemon.exit_status() == 0


def test_alerts_go_out_with_no_state_folder(broker, tmp_path, caplog):
    heard = broker.listen()
    (tmp_path / "state").write_text("a file")
    with running_daemon(broker, tmp_path) as daemon:
        heard.wait_for(FALLS, id=daemon.controls.send_test_alert().id)
    assert caplog.text.count("outbox cannot be written") == 1


def test_an_idle_camera_writes_nothing(broker, tmp_path):
    def files():
        return {path: path.stat().st_mtime_ns for path in Path(tmp_path).rglob("*")}

    heard = broker.listen()
    with running_daemon(broker, tmp_path, {"mqtt.stats_interval_s": 0.3}) as daemon:
        heard.wait_for(STATE)
        eventually(lambda: daemon.store.saved_revision == daemon.store.revision)
        before = files()
        heard.wait_for("camd/porch/stats", count=len(heard.on("camd/porch/stats")) + 5)
        assert files() == before
