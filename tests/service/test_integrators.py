"""What a program on the broker can ask, and how it matches what it hears."""

import io
import re

import av

import camd
from tests.support.broker import PATIENCE
from tests.support.daemon import running_daemon
from tests.support.publishing import fall_in

BASE = "camd/porch"
FALLS = f"{BASE}/alert/fall"


def test_one_incident_is_answered_a_test_is_sent_and_each_snapshot_names_its_event(broker, tmp_path):
    heard = broker.listen()
    with running_daemon(broker, tmp_path) as daemon:
        assert heard.wait_for(f"{BASE}/state").json["version"] == camd.__version__
        first, second = fall_in(daemon), fall_in(daemon)
        heard.wait_for(f"{BASE}/snapshot", count=2)
        for payload in ("abc-fall-99", "no incident", second.incident, second.incident):
            broker.publish(f"{BASE}/acknowledge/set", payload.encode())
        broker.publish(f"{BASE}/test/set", b"now")
        heard.wait_for(FALLS, count=2, state="cleared")
        answer, test = (it.json for it in heard.on(FALLS, state="cleared"))
        assert test["test"]
        assert (answer["incident"], answer["by"]) == (second.incident, "MQTT")
        status = daemon.controls.status(PATIENCE)
        assert [it.incident for it in status.state["open_alerts"]] == [first.incident]
        assert status.stats.counters["mqtt_commands_ignored"] == 1
        heard.wait_for(f"{BASE}/snapshot", count=3)
    jpegs = [it.payload for it in heard.on(f"{BASE}/snapshot")]
    ids = [re.search(rb"camd-event:([^;]+);", jpeg[:200])[1].decode() for jpeg in jpegs]
    assert ids == [it.json["id"] for it in heard.on(FALLS, state="confirmed")]
    with av.open(io.BytesIO(jpegs[0])) as picture:
        assert next(picture.decode()).width == 160
