"""Alerts and switches through crashes, restarts and bad disks."""

import resource
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

from camd.alerts.machine import Alerts
from camd.alerts.records import Report
from camd.alerts.saved import SavedAlerts
from camd.config.alerts import AlertSettings
from camd.events import EventStamper
from camd.publish import publisher
from camd.runtime.store import Store
from tests.support.broker import PATIENCE, eventually
from tests.support.daemon import SMALL, running_daemon
from tests.support.ntfy import press
from tests.support.publishing import event, fall_in, report_to

STATE, FALLS, TRESPASS = "camd/porch/state", "camd/porch/alert/fall", "camd/porch/alert/trespass"
WALKERS = {"camera.source": "demo:"}


def leave_open(folder, *reports):
    alerts = Alerts(AlertSettings(), EventStamper("porch", "old"))
    for report in reports:
        alerts.report(report)
    with Store(folder / "state/porch") as store:
        SavedAlerts(store, alerts).save()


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
        daemon.controls.camera.live_picture(timeout=PATIENCE)
        daemon.controls.camera.send_test_alert()
        saved = eventually(lambda: daemon.controls.camera.recent_alerts()[0].snapshot)
    stopped_broker.start()
    heard = stopped_broker.listen()
    with running_daemon(stopped_broker, tmp_path):
        assert heard.wait_for("camd/porch/snapshot").payload == saved.read_bytes()


def test_a_restart_clears_a_trespass_and_confirms_a_suspected_fall(broker, tmp_path):
    leave_open(tmp_path, Report("trespass", 1, "holds"), Report("fall", 2, "holds", is_sure=False))
    heard = broker.listen()
    with running_daemon(broker, tmp_path) as daemon:
        heard.wait_for(TRESPASS, state="cleared", incident="old-trespass-1", evidence=["restart"])
        heard.wait_for(FALLS, state="confirmed", incident="old-fall-2")
        heard.wait_for("camd/porch/snapshot")
        daemon.controls.camera.acknowledge()
    with running_daemon(broker, tmp_path) as daemon:
        assert daemon.controls.status().state["open_alerts"] == []


def test_still_down_outlives_a_restart_and_is_the_event_that_was_published(broker, tmp_path):
    heard = broker.listen()
    with running_daemon(broker, tmp_path) as daemon:
        fall_in(daemon)
        daemon.controls.camera.acknowledge()
        published = heard.wait_for(FALLS, state="cleared").json
    with running_daemon(broker, tmp_path) as daemon:
        state = daemon.controls.status().state
        assert ([it.id for it in state["still_down"]], state["open_alerts"]) == ([published["id"]], [])
        daemon.controls.camera.inspect(lambda it: it.alerts.pass_time(3600, 0, 0))
        reminder = heard.wait_for(FALLS, state="confirmed", evidence=["lying", "stayed-down"]).json
        assert reminder["incident"] != published["incident"]


def test_whoever_answered_hears_that_the_person_got_up(broker, ntfy, tmp_path):
    heard, config = broker.listen(), tmp_path / "camd.toml"
    config.write_text(f'[[notify]]\nurl = "{ntfy.address("anna")}"')
    with running_daemon(broker, tmp_path, config=config) as daemon:
        fall = fall_in(daemon, subject=7)
        press(ntfy.wait_for("anna"))
        ntfy.wait_for("anna", "is on it")
        eventually(lambda: not daemon.controls.status().routes.contacts[0].waiting)
        report_to(daemon, Report("fall", 7, "ended", ("rose",)))
        heard.wait_for(FALLS, incident=fall.incident, state="cleared", evidence=["rose"])
        assert ntfy.wait_for("anna", "The person got up").get("priority", 3) == 3
        assert daemon.controls.camera.recent_alerts()[0].ending.evidence == ("rose",)


def test_all_is_taken_up_once_a_store_that_was_locked_at_the_start_can_be_read(
    broker, ntfy, tmp_path, monkeypatch
):
    monkeypatch.setattr("camd.runtime.store.RETRY_SECONDS", 0.05)
    heard, config = broker.listen(), tmp_path / "camd.toml"
    anna, ben = (f'[[notify]]\nurl = "{ntfy.address(it)}"\n' for it in ("anna", "ben"))
    config.write_text(f"{anna}{ben}after_s = 3")
    with running_daemon(broker, tmp_path, config=config) as daemon:
        daemon.controls.camera.arm(False)
        fall = fall_in(daemon)
    with Store(tmp_path / "state/porch") as store:
        store.put("outbox", "waiting", waiting := event("trespass"))
    with closing(sqlite3.connect(store.path)) as holder:
        holder.execute("BEGIN EXCLUSIVE")
        with running_daemon(broker, tmp_path, config=config) as daemon:
            state = daemon.controls.status().state
            assert state["armed"] and state["storage"]["error"] and not state["open_alerts"]
            holder.close()
            heard.wait_for(FALLS, incident=fall.incident, evidence=["restart", "repeat"])
            heard.wait_for(TRESPASS, id=waiting.id)
            ntfy.wait_for("ben", "Possible fall")
            assert not daemon.controls.status().state["armed"]
            assert [it.event.id for it in daemon.controls.camera.recent_alerts()] == [fall.id]


def test_the_switch_and_the_person_size_are_kept(broker, tmp_path):
    samples = [(0.5, 0.25), (0.75, 0.5)]
    with running_daemon(broker, tmp_path) as daemon:
        daemon.controls.camera.arm(False)
        daemon.controls.camera.inspect(lambda pipeline: setattr(pipeline, "size_samples", samples))
    with running_daemon(broker, tmp_path) as daemon:
        assert daemon.controls.camera.inspect(lambda it: (it.armed, sorted(it.size_samples))) == (
            False,
            samples,
        )
        daemon.controls.camera.arm(True)
    with running_daemon(broker, tmp_path, {"alerts.armed": "false", "camera.rotate": 180}) as daemon:
        assert daemon.controls.camera.inspect(lambda it: (it.armed, it.size_samples)) == (False, [])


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
        heard.wait_for(FALLS, id=daemon.controls.camera.send_test_alert().id)
    assert caplog.text.count("outbox cannot be written") == 1


def test_an_idle_camera_writes_nothing_between_its_notes_that_it_runs(broker, tmp_path):
    def files():
        return {path: path.stat().st_mtime_ns for path in Path(tmp_path).rglob("*")}

    heard = broker.listen()
    with running_daemon(broker, tmp_path, {"mqtt.stats_interval_s": 0.3}) as daemon:
        heard.wait_for(STATE)
        heard.wait_for("camd/porch/stats", count=10)  # past the records of the start
        eventually(lambda: daemon.camera.outputs.store.saved_revision == daemon.camera.outputs.store.revision)
        before = files()
        heard.wait_for("camd/porch/stats", count=len(heard.on("camd/porch/stats")) + 5)
        assert files() == before
