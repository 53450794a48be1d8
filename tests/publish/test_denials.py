"""Topics that a broker denies, in each way that brokers have of it, and cameras that share a name."""

import os
import signal

import pytest

from camd.config.loading import load_settings
from camd.errors import CamdError
from camd.publish import connection, presence, refusals
from camd.publish import publisher as publishing
from camd.runtime.store import Store
from camd.service.checks import Advice, Checks
from tests.support.broker import eventually
from tests.support.publishing import event, turn_until
from tests.support.strict_broker import StrictBroker

FALLS = "camd/porch/alert/fall"
NAMESAKE = "another camera also publishes under camd/porch/"


@pytest.fixture(autouse=True)
def no_lingering(monkeypatch):
    monkeypatch.setattr(publishing, "FLUSH_SECONDS", 0)  # A denied alert never leaves.


@pytest.fixture
def proxy(broker):
    with StrictBroker(broker.port) as made:
        yield made


def start_with_rules(broker, folder, rules):
    (folder / "rules").write_text(rules)
    broker.start(access=f"user root\nallow_anonymous true\nacl_file {folder}/rules")


@pytest.mark.parametrize(
    ("topic", "how", "speaks_5"),
    [
        ("publish camd/porch/alert/trespass", "hang up", False),
        ("publish camd/porch/alert/trespass", "refuse and hang up", True),
        ("publish camd/porch/track", "hang up", True),
        ("publish homeassistant/device/camd_porch/config", "refuse and hang up", True),
        ("read homeassistant/status", "hang up", False),
        ("read camd/porch/armed/set", "refuse", True),
    ],
)
def test_a_denied_topic_is_named_and_holds_no_fall_up(
    broker, proxy, publisher_for, monkeypatch, caplog, topic, how, speaks_5
):
    monkeypatch.setattr(refusals, "PAUSE_SECONDS", (1000, 1000))
    heard, words = broker.listen(FALLS), f"does not let camd {topic}:"
    proxy.denied, proxy.speaks_5 = {topic.split()[1]: how}, speaks_5
    with publisher_for(proxy.url) as publisher:
        publisher.publish([trespass := event("trespass"), fall := event("fall")])
        turn_until(
            publisher,
            lambda: (
                publisher.publish([event("track", "update")])
                or (heard.on(FALLS, id=fall.id) and publisher.online and words in (publisher.error or ""))
            ),
        )
        assert words in caplog.text
        assert (trespass in publisher.undelivered()) or "trespass" not in topic


def test_an_alert_that_ended_connections_goes_once_it_is_allowed(broker, proxy, publisher_for, monkeypatch):
    monkeypatch.setattr(refusals, "PAUSE_SECONDS", (0.1, 0.1))
    heard, proxy.denied = broker.listen(FALLS), {FALLS: "hang up"}
    with publisher_for(proxy.url) as publisher:
        publisher.publish([event("fall")])
        turn_until(publisher, lambda: FALLS in (publisher.error or ""))
        proxy.denied = {}
        turn_until(publisher, lambda: heard.on(FALLS) and not publisher.error and not publisher.undelivered())


def test_a_message_that_is_never_answered_does_not_keep_the_only_place(
    broker, proxy, publisher_for, monkeypatch
):
    monkeypatch.setattr(refusals, "PAUSE_SECONDS", (1000, 1000))
    heard = broker.listen(FALLS)
    proxy.claims, proxy.denied = {"ReceiveMaximum": 1}, {"camd/porch/snapshot": "ignore"}
    with publisher_for(proxy.url) as publisher:
        publisher.send_snapshot(b"picture")
        turn_until(publisher, lambda: "camd/porch/snapshot" in dict(proxy.published))
        publisher._snapshot[1].issued -= connection.OVERDUE_SECONDS
        publisher.publish([event("fall")])
        turn_until(publisher, lambda: heard.on(FALLS))
        assert "publish camd/porch/snapshot" in publisher.error


def test_denied_state_and_discovery_are_named_and_sent_once_allowed(stopped_broker, publisher_for, tmp_path):
    start_with_rules(
        stopped_broker,
        tmp_path,
        "topic deny homeassistant/#\ntopic deny camd/porch/state\ntopic readwrite #\n",
    )
    with publisher_for(stopped_broker.url) as publisher:
        publisher.set_state({})
        turn_until(publisher, lambda: (publisher.error or "").count("Not authorized") == 2)
        assert "camd/porch/state" in publisher.error and "camd_porch/config" in publisher.error
        (tmp_path / "rules").write_text("topic readwrite #\n")
        stopped_broker.process.send_signal(signal.SIGHUP)
        turn_until(publisher, lambda: not publisher.error)
    stopped_broker.listen().wait_for("camd/porch/state")


def test_a_silent_ban_on_reading_is_named(stopped_broker, publisher_for, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(presence, "ECHO_SECONDS", 0)
    start_with_rules(stopped_broker, tmp_path, "topic write #\n")
    with publisher_for(stopped_broker.url) as publisher:
        turn_until(publisher, lambda: publisher.error)
        assert "read and write camd/porch/#" in publisher.error and publisher.error in caplog.text


def test_check_names_a_denied_topic(stopped_broker, tmp_path):
    start_with_rules(stopped_broker, tmp_path, "topic read #\n")
    with pytest.raises(CamdError, match="publish camd/porch/check: Not authorized"):
        Checks(load_settings(overrides=[f"mqtt.url={stopped_broker.url}", "camera.name=porch"])).broker()


def test_check_tries_the_homes_topics_and_lists_the_other_boards(stopped_broker, tmp_path):
    start_with_rules(stopped_broker, tmp_path, "topic readwrite camd/homes/board/flat/#\n")
    for board, status in (("porch", b"offline"), ("a%2Fb", b"online"), ("loft", b"offline")):
        stopped_broker.publish(f"camd/homes/board/flat/{board}/status", status, retain=True)
    own = [f"mqtt.url={stopped_broker.url}", "camera.name=porch"]
    found = Checks(load_settings(overrides=[*own, "home.name=flat"])).home()
    assert isinstance(found, Advice) and found.endswith("Other boards: a/b is online, loft is offline")
    with pytest.raises(CamdError, match="camd/homes/board/house/porch/check: Not authorized"):
        Checks(load_settings(overrides=[*own, "home.name=house"])).home()


@pytest.mark.parametrize("source", ["demo:", "/dev/video2"], ids=["a copied card", "another camera"])
def test_two_cameras_with_one_name_both_say_so_and_both_deliver(broker, publisher_for, caplog, source):
    heard = broker.listen(FALLS)
    with publisher_for(broker.url) as first:
        turn_until(first, lambda: first.online)
        with publisher_for(broker.url, source=source) as second:
            eventually(lambda: all(NAMESAKE in (each.error or "") for each in (first, second)))
            for each in (first, second):
                each.publish([fall := event("fall")])
                turn_until(each, lambda fall=fall: heard.on(FALLS, id=fall.id))
        eventually(lambda: first.error is None)
    assert "Give each its own camera.name" in caplog.text


def test_two_cameras_with_one_name_on_one_computer_are_told_without_a_broker(tmp_path, caplog):
    with Store(tmp_path):
        pass
    with Store(tmp_path):
        assert not caplog.text
        with Store(tmp_path):
            assert "Give each its own camera.name" in caplog.text


def test_one_stray_online_is_no_namesake(broker, publisher_for, caplog):
    heard = broker.listen("camd/porch/status")
    with publisher_for(broker.url) as publisher:
        heard.wait_for("camd/porch/status")
        broker.publish("camd/porch/status", b"online", retain=True)
        heard.wait_for("camd/porch/status", count=3)
        broker.publish("camd/porch/armed/set", b"ON")
        eventually(publisher.commands.take)
    assert NAMESAKE not in caplog.text


def test_reconnecting_leaves_no_descriptor_open(proxy, publisher_for):
    def descriptors_after(reconnections):
        for _ in range(reconnections):
            before = publisher._link.connections
            proxy.cut()
            eventually(lambda before=before: publisher._link.connections > before)
        return len(os.listdir("/proc/self/fd"))

    with publisher_for(proxy.url) as publisher:
        eventually(lambda: publisher.online)
        at_first = descriptors_after(1)
        assert descriptors_after(5) <= at_first
