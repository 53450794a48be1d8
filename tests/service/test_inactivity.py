"""The inactivity alert through the daemon, a real broker, and restarts."""

import time

import pytest

from camd import Pipeline
from camd.people.exits import Doorway
from camd.runtime.store import Store
from camd.service.inactivity_memory import InactivityMemory
from tests.support.broker import eventually
from tests.support.daemon import SMALL, running_daemon
from tests.support.staging import Run, Stage, across, settings_of, walk_in

TOPIC, STATE = "camd/porch/alert/inactivity", "camd/porch/state"
QUICK = {"alerts.inactivity.still_s": 1, "alerts.armed": "false"}


def test_an_open_alert_outlives_a_crash_and_an_outage_until_acknowledged(broker, commands, tmp_path):
    heard = broker.listen()
    first = commands.start("run", settings=SMALL | QUICK | {"mqtt.url": broker.url})
    incident = heard.wait_for(TOPIC, state="confirmed", evidence=["no-movement", "unseen"]).json["incident"]
    heard.wait_for("camd/porch/snapshot")
    first.process.kill()
    first.exit_status()
    with running_daemon(broker, tmp_path, QUICK):
        heard.wait_for(TOPIC, incident=incident, evidence=["no-movement", "unseen", "repeat"])
    assert not heard.on(TOPIC, state="cleared")
    blind = {"camera.source": "/dev/video99"}
    with running_daemon(broker, tmp_path, QUICK | blind):
        heard.wait_for(TOPIC, incident=incident, evidence=["no-movement", "unseen", "no-picture", "repeat"])
        broker.publish("camd/porch/acknowledge/set", b"ACK")
        heard.wait_for(TOPIC, incident=incident, state="cleared", evidence=["acknowledged"])
    with running_daemon(broker, tmp_path, QUICK | blind) as daemon:
        assert daemon.controls.status().state["open_alerts"] == []
        assert daemon.controls.camera.inspect(lambda it: it.inactivity.memory.still_s) == 0


def test_a_start_with_it_off_clears_the_open_alert(broker, tmp_path):
    heard = broker.listen()
    with running_daemon(broker, tmp_path, QUICK):
        heard.wait_for(TOPIC, state="confirmed")
    with running_daemon(broker, tmp_path):
        heard.wait_for(TOPIC, state="cleared", evidence=["switched-off"])


def test_the_clock_and_the_exits_outlive_a_restart(broker, tmp_path):
    slow, door = {"alerts.inactivity.still_s": 3600}, Doorway((0.4, 0.3, 0.1, 0.3), time.time(), 2, 2)
    with running_daemon(broker, tmp_path, slow) as daemon:
        daemon.controls.camera.inspect(lambda it: it.inactivity.exits.doorways.append(door))
        eventually(lambda: daemon.controls.camera.inspect(lambda it: it.inactivity.memory.still_s) > 1)
    for changed, doorways in ({}, [door]), ({"camera.rotate": 180}, []):
        with running_daemon(broker, tmp_path, slow | changed) as daemon:
            memory = daemon.controls.camera.inspect(lambda it: it.inactivity.memory)
        assert memory.still_s > 1 and memory.doorways == doorways


def kept(run, store, seconds):
    """Saved once a second, as the daemon does, and never at a stop."""
    memory = InactivityMemory(store, run.pipeline, "view")
    for second in range(seconds):
        run.until(second + 1)
        memory.save_if_changed()
    return run


def test_a_vanishing_is_still_raised_after_a_power_cut(tmp_path):
    store, alerts = Store(tmp_path), {"inactivity": {"vanished_s": 20}}
    kept(Run(Stage(walk_in()), alerts=alerts), store, 16)
    [alert] = kept(Run(Stage(), alerts=alerts), store, 15).of("inactivity")
    assert alert.evidence == ("vanished",) and alert.stream_time == pytest.approx(10, abs=1.5)


def test_coming_and_going_is_not_written_and_nothing_is_while_it_is_off(tmp_path):
    store = Store(tmp_path)
    InactivityMemory(store, Pipeline(settings_of()), "view").save()
    assert store.revision == 0
    stage = Stage(*(across(start=start) for start in (1, 15, 30)))
    kept(Run(stage, alerts={"inactivity": {"still_s": 14_400, "vanished_s": 600}}), store, 45)
    assert store.revision == 1
