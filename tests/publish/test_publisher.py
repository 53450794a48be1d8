import itertools
import signal
import subprocess

import pytest

from camd.config.daemon import MqttSettings
from camd.events import EventStamper
from camd.publish.link import WINDOW
from camd.publish.outbox import Outbox
from camd.publish.publisher import Publisher
from camd.publish.topics import topic_level
from tests.support.broker import eventually

STAMPER = EventStamper("porch", "run")


def event(kind, state="confirmed"):
    return STAMPER.stamp(kind, state, 1.0, 0.0, track=1)


def turn_until(publisher, condition):
    eventually(lambda: publisher.publish(()) or condition())


def test_each_message_has_its_topic_qos_and_retention(broker):
    heard = broker.listen()
    fall, track = event("fall"), event("track", "new")
    with Publisher(MqttSettings(url=broker.url), "porch") as publisher:
        turn_until(publisher, lambda: publisher.online)
        publisher.publish([track, fall])
        publisher.set_state({"armed": True})
        publisher.send_stats({"fps": 1})
    heard.wait_for("camd/porch/status", count=2)
    assert [(m.topic.removeprefix("camd/porch/"), m.qos, m.payload) for m in heard.messages[1:]] == [
        ("status", 1, b"online"),
        ("track", 0, track.to_json()),
        ("alert/fall", 1, fall.to_json()),
        ("state", 1, b'{"armed":true}'),
        ("stats", 0, b'{"fps":1}'),
        ("status", 1, b"offline"),
    ]
    retained = {m.topic for m in broker.listen().messages if m.topic.startswith("camd/")}
    assert retained == {"camd/porch/status", "camd/porch/state"}


def test_alerts_wait_for_the_broker_and_arrive_once_in_order(stopped_broker):
    alerts = [event("trespass") for _ in range(3 * WINDOW[1])]
    with Publisher(MqttSettings(url=stopped_broker.url), "porch") as publisher:
        publisher.publish([*alerts, event("track", "new")])
        assert publisher.undelivered() == alerts
        stopped_broker.start()
        heard = stopped_broker.listen()
        turn_until(publisher, lambda: publisher.online)
    heard.wait_for("camd/porch/alert/trespass", count=len(alerts))
    assert [m.json["id"] for m in heard.on("camd/porch/alert/trespass")] == [alert.id for alert in alerts]
    assert publisher.counters()["mqtt_track_events_dropped"] == 1


def test_a_restarted_broker_gets_status_state_and_the_unacknowledged_alert(broker):
    with Publisher(MqttSettings(url=broker.url), "porch") as publisher:
        publisher.set_state({"armed": True})
        turn_until(publisher, lambda: publisher.online)
        broker.process.send_signal(signal.SIGSTOP)
        publisher.publish([event("fall")])
        broker.process.kill()
        broker.stop()
        turn_until(publisher, lambda: not publisher.online)
        assert len(publisher.undelivered()) == 1
        broker.start()
        heard = broker.listen()
        turn_until(publisher, lambda: heard.on("camd/porch/state") and not publisher.undelivered())
        assert heard.wait_for("camd/porch/status").payload == b"online"


def test_a_stalled_broker_costs_bounded_memory_and_never_a_fall(broker):
    with Publisher(MqttSettings(url=broker.url, max_queued_alerts=5), "porch") as publisher:
        turn_until(publisher, lambda: publisher.online)
        broker.process.send_signal(signal.SIGSTOP)
        try:
            publisher.publish(event("trespass") for _ in range(50))
            publisher.publish([fall := event("fall")])
            publisher.publish(event("trespass") for _ in range(49))
            waiting = publisher.undelivered()
        finally:
            broker.process.send_signal(signal.SIGCONT)
    assert fall in waiting and len(waiting) == WINDOW[1] + 5
    assert publisher.counters()["mqtt_alerts_dropped"] == 100 - len(waiting)


def test_a_full_outbox_drops_the_oldest_of_the_least_valuable():
    alerts = [event("fall"), event("fall", "suspected"), event("trespass"), event("fall"), event("fall")]
    outbox = Outbox(2)
    for alert in alerts[:4]:
        outbox.add(alert)
    assert list(outbox) == [alerts[0], alerts[3]]
    outbox.add(alerts[4])
    assert (list(outbox), outbox.dropped) == (alerts[3:], 3)


def test_only_a_live_on_or_off_is_a_command(broker):
    heard = broker.listen()
    broker.publish("camd/porch/armed/set", b"OFF", retain=True)
    with Publisher(MqttSettings(url=broker.url), "porch") as publisher:
        heard.wait_for("camd/porch/status")
        for junk in (b"maybe", b"\xff\xfe", b"ON" + b" " * 1000):
            broker.publish("camd/porch/armed/set", junk)
        eventually(lambda: publisher.counters()["mqtt_commands_ignored"] == 4)
        assert publisher.armed_command is None
        broker.publish("camd/porch/armed/set", b"on\n")
        eventually(lambda: publisher.armed_command is True)


@pytest.mark.parametrize(("password", "accepted"), [("p%23%40ss", True), ("hunter2", False)])
def test_logging_in(stopped_broker, tmp_path, caplog, password, accepted):
    users = tmp_path / "users"
    subprocess.run(["mosquitto_passwd", "-b", "-c", users, "me", "p#@ss"], check=True)
    stopped_broker.start(access=f"user root\npassword_file {users}")  # As root it would change user.
    with Publisher(MqttSettings(url=stopped_broker.url.replace("//", f"//me:{password}@")), "a") as publisher:
        eventually(lambda: publisher.online or "Check the user and password" in caplog.text)
        assert publisher.online == accepted
    assert password not in caplog.text


def test_a_name_is_one_level_of_a_topic(broker):
    heard = broker.listen("camd/+/status")
    with Publisher(MqttSettings(url=broker.url), "entrée 1/#+\n\0"):
        assert heard.wait_for("camd/entrée 1%2F%23%2B%0A%00/status").payload == b"online"


def test_different_names_never_share_a_topic():
    names = ["".join(letters) for letters in itertools.product("/%2F_#", repeat=4)] + ["/", "%2F"]
    assert len(set(map(topic_level, names))) == len(names)
