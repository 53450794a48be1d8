import itertools
import re
import signal

from camd.publish.connection import WINDOW
from camd.publish.names import plain_id
from camd.publish.outbox import Outbox
from camd.publish.topics import topic_level
from camd.runtime.store import Store
from tests.support.broker import eventually
from tests.support.publishing import event, turn_until


def test_each_message_has_its_topic_qos_and_retention(broker, publisher_for):
    heard = broker.listen()
    fall, track = event("fall"), event("track", "new")
    with publisher_for(broker.url) as publisher:
        turn_until(publisher, lambda: publisher.online)
        publisher.publish([track, fall])
        turn_until(publisher, lambda: not publisher.undelivered())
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


def test_alerts_wait_for_the_broker_and_arrive_once_in_order(stopped_broker, publisher_for):
    alerts = [event("trespass") for _ in range(3 * WINDOW[1])]
    with publisher_for(stopped_broker.url) as publisher:
        publisher.publish([*alerts, event("track", "new")])
        assert publisher.undelivered() == alerts
        eventually(lambda: publisher._store.saved_revision == publisher._store.revision)
        stopped_broker.start()
        heard = stopped_broker.listen()  # Nothing is sent until the next turn.
        turn_until(publisher, lambda: publisher.online)
    heard.wait_for("camd/porch/alert/trespass", count=len(alerts))
    assert [m.json["id"] for m in heard.on("camd/porch/alert/trespass")] == [alert.id for alert in alerts]
    assert publisher.counters()["mqtt_track_events_dropped"] == 1


def test_a_restarted_broker_gets_status_state_and_the_unacknowledged_alert(broker, publisher_for):
    with publisher_for(broker.url) as publisher:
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


def test_a_stalled_broker_costs_bounded_memory_and_never_a_fall(broker, publisher_for):
    with publisher_for(broker.url, max_queued_alerts=5) as publisher:
        turn_until(publisher, lambda: publisher.online)
        broker.process.send_signal(signal.SIGSTOP)
        try:
            publisher.publish(event("trespass") for _ in range(50))
            publisher.publish([fall := event("fall")])
            publisher.publish(event("trespass") for _ in range(49))
            waiting = publisher.undelivered()
        finally:
            broker.process.send_signal(signal.SIGCONT)
    assert fall in waiting and len(waiting) <= WINDOW[1] + 5
    assert publisher.counters()["mqtt_alerts_dropped"] == 100 - len(waiting)


def test_a_full_outbox_drops_the_oldest_of_the_least_valuable(tmp_path):
    alerts = [event("fall"), event("fall", "suspected"), event("trespass"), event("fall"), event("fall")]
    outbox = Outbox(2, Store(tmp_path))
    for alert in alerts[:4]:
        outbox.add(alert)
    assert [entry.alert for entry in outbox] == [alerts[0], alerts[3]]
    outbox.add(alerts[4])
    outbox.add(event("fall", evidence=("repeat",)))
    assert ([entry.alert for entry in outbox], outbox.dropped) == (alerts[3:], 4)


def test_only_a_live_on_or_off_is_a_command(broker, publisher_for):
    broker.publish("camd/porch/armed/set", b"OFF", retain=True)
    with publisher_for(broker.url) as publisher:
        eventually(lambda: publisher.commands.ignored)
        for junk in (b"maybe", b"\xff\xfe", b"ON" + b" " * 1000):
            broker.publish("camd/porch/armed/set", junk)
        broker.publish("camd/porch/armed/set", b"O" * 1_000_000)  # The broker withholds this one.
        broker.publish("camd/porch/acknowledge/set", b"ACK", retain=True)
        broker.publish("camd/porch/acknowledge/set", b"ON")
        broker.publish("camd/porch/armed/set", b"on\n")
        assert eventually(publisher.commands.take) == [("arm", True)]
        assert publisher.counters()["mqtt_commands_ignored"] == 6


def test_a_name_is_one_level_of_a_topic(broker, publisher_for):
    heard = broker.listen("camd/+/status")
    with publisher_for(broker.url, "entrée 1/#+\n\0"):
        assert heard.wait_for("camd/entrée 1%2F%23%2B%0A%00/status").payload == b"online"


def test_different_names_never_share_a_topic():
    names = ["".join(letters) for letters in itertools.product("/%2F_#", repeat=4)] + ["/", "%2F"]
    assert len(set(map(topic_level, names))) == len(names)


def test_a_name_is_one_plain_folder():
    names = ["porch", "Porch", "..", ".", "a/b", "a b", "a-b", "é", "e", "玄関", "../../x", "x" * 200, "a\0"]
    ids = set(map(plain_id, names))
    assert len(ids) == len(names) and all(re.fullmatch(r"[a-z0-9_-]{1,41}", each) for each in ids)


def test_cameras_left_with_one_name_stay_connected(broker, publisher_for):
    with (
        publisher_for(broker.url, source="/dev/video0") as a,
        publisher_for(broker.url, source="/dev/video2") as b,
    ):
        for publisher in (a, b, a):
            publisher.publish([event("fall")])
            turn_until(publisher, lambda publisher=publisher: not publisher.undelivered())
        assert (a._link.connections, b._link.connections) == (1, 1)


def test_a_late_will_is_corrected(broker, publisher_for):
    heard = broker.listen()
    with publisher_for(broker.url):
        heard.wait_for("camd/porch/status")
        broker.publish("camd/porch/status", b"offline", retain=True)
        assert heard.wait_for("camd/porch/status", count=3).payload == b"online"


def test_an_alert_that_the_broker_refuses_is_kept_and_blocks_no_other(
    stopped_broker, publisher_for, tmp_path, caplog
):
    rules = tmp_path / "rules"
    rules.write_text("topic deny camd/porch/alert/trespass\ntopic readwrite #\n")
    stopped_broker.start(access=f"user root\nallow_anonymous true\nacl_file {rules}")
    heard, refused = stopped_broker.listen(), event("trespass")
    with publisher_for(stopped_broker.url) as publisher:
        publisher.publish([refused, event("fall")])
        turn_until(
            publisher, lambda: heard.on("camd/porch/alert/fall") and publisher.undelivered() == [refused]
        )
        assert "access rules" in caplog.text
        rules.write_text("topic readwrite #\n")
        stopped_broker.process.send_signal(signal.SIGHUP)
        turn_until(publisher, lambda: heard.on("camd/porch/alert/trespass", id=refused.id))
