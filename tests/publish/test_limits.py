"""Brokers with limits: mosquitto states them, and a strict proxy enforces them."""

from contextlib import ExitStack

import pytest

from camd.config.daemon import MqttSettings
from camd.config.loading import load_settings
from camd.publish import presence
from camd.publish import publisher as publishing
from camd.publish.subscriber import Subscriber
from camd.publish.topics import Topics
from camd.service.checks import Advice, Checks
from tests.support.broker import PATIENCE, eventually
from tests.support.publishing import event, turn_until
from tests.support.strict_broker import StrictBroker

FALLS, SNAPSHOT, STATE, STATUS = (
    f"camd/porch/{end}" for end in ("alert/fall", "snapshot", "state", "status")
)
CONFIG = "homeassistant/device/camd_porch/config"


@pytest.fixture
def limited(stopped_broker):
    """Gives the proxy, and what a subscriber behind it hears."""
    with ExitStack() as stack:

        def start(limits="", **claims):
            stopped_broker.start(access=f"allow_anonymous true\nset_tcp_nodelay true\n{limits}")
            heard = stack.enter_context(Heard(stopped_broker.url))
            return stack.enter_context(StrictBroker(stopped_broker.port, **claims)), heard

        yield start


class Heard(Subscriber):
    """mosquitto's own clients give up on a broker without QoS 1 or retained messages."""

    def __init__(self, url):
        super().__init__(MqttSettings(url), "#")
        self._all = []

    def on(self, topic):
        while message := self.receive(0):
            self._all.append(message)
        return [message.payload for message in self._all if message.topic == topic]


@pytest.mark.parametrize(
    ("limits", "will"),
    [
        ("max_inflight_messages 1", (1, True)),
        ("max_inflight_messages 3", (1, True)),
        ("max_qos 0", (0, True)),
        ("retain_available false", (1, False)),
        ("max_qos 0\nretain_available false\nmax_inflight_messages 1", (0, False)),
    ],
)
def test_a_backlog_and_all_else_arrive_within_the_limits(limited, publisher_for, limits, will):
    proxy, heard = limited(limits)
    falls = [event("fall") for _ in range(7)]
    with publisher_for(proxy.url) as publisher:
        publisher.publish(falls)
        publisher.set_state({"armed": True})
        publisher.send_snapshot(b"picture")
        turn_until(publisher, lambda: proxy.breaches or all(map(heard.on, (STATUS, STATE, SNAPSHOT, CONFIG))))
        assert not proxy.breaches and not publisher.error and proxy.wills[-1] == will
        assert heard.on(FALLS) == [fall.to_json() for fall in falls]
        proxy.cut()
        turn_until(publisher, lambda: heard.on(STATUS)[:3] == [b"online", b"offline", b"online"])


def test_what_was_in_flight_is_resent_in_order_within_a_smaller_window(limited, publisher_for):
    proxy, heard = limited()
    falls = [event("fall") for _ in range(7)]
    with publisher_for(proxy.url) as publisher:
        turn_until(publisher, lambda: heard.on(CONFIG))
        proxy.denied[FALLS] = "ignore"
        publisher.publish(falls)
        turn_until(publisher, lambda: [topic for topic, _ in proxy.published].count(FALLS) == 7)
        publisher.send_snapshot(b"picture")
        proxy.claims["ReceiveMaximum"], proxy.denied = 2, {}
        proxy.cut()
        turn_until(publisher, lambda: proxy.breaches or (len(heard.on(FALLS)) == 7 and heard.on(SNAPSHOT)))
    assert not proxy.breaches and heard.on(FALLS) == [fall.to_json() for fall in falls]


def test_without_qos_1_an_alert_is_kept_until_the_broker_has_read_it(stopped_broker, limited, publisher_for):
    proxy, heard = limited("max_qos 0")
    with publisher_for(proxy.url) as publisher:
        turn_until(publisher, lambda: heard.on(CONFIG))
        proxy.denied[FALLS] = "hang up"
        publisher.publish([fall := event("fall")])
        turn_until(publisher, lambda: len(heard.on(STATUS)) > 2)
        assert publisher.undelivered() == [fall]
        proxy.denied.clear()
        turn_until(publisher, lambda: heard.on(FALLS) and not publisher.undelivered())


def test_a_will_is_made_again_if_the_broker_took_it_beyond_its_own_limits(limited, publisher_for):
    proxy, heard = limited(MaximumQoS=0, RetainAvailable=0)
    with publisher_for(proxy.url) as publisher:
        turn_until(publisher, lambda: heard.on(STATUS))
        assert proxy.wills == [(1, True), (0, False)] and heard.on(STATUS)[0] == b"online"


def test_a_picture_one_byte_too_large_is_named_and_holds_nothing_up(limited, publisher_for, caplog):
    proxy, heard = limited("max_packet_size 20000")
    fits = bytes(20_000 - len(SNAPSHOT) - 9)
    with publisher_for(proxy.url) as publisher:
        publisher.send_snapshot(fits + b"!")
        turn_until(publisher, lambda: publisher.error)
        assert (
            f"publish {SNAPSHOT}: it takes 20001 bytes. Raise the broker's limit of 20000" in publisher.error
        )
        assert publisher.error in caplog.text
        publisher.publish([event("fall")])
        publisher.send_snapshot(fits)
        turn_until(publisher, lambda: heard.on(FALLS) and heard.on(SNAPSHOT) and not publisher.error)
    assert (SNAPSHOT, 20_000) in proxy.published and len(proxy.wills) == 1


def test_a_description_too_large_for_the_broker_holds_nothing_up(limited, publisher_for):
    proxy, heard = limited("max_packet_size 1000")
    with publisher_for(proxy.url) as publisher:
        publisher.set_state({})
        turn_until(publisher, lambda: heard.on(STATE))
        publisher.publish([event("fall")])
        turn_until(publisher, lambda: heard.on(FALLS))
        assert CONFIG in publisher.error and len(proxy.wills) == 1


@pytest.mark.parametrize("limit", ["message_size_limit", "max_packet_size"])
@pytest.mark.parametrize("speaks_5", [True, False])
def test_a_size_limit_that_is_never_stated_holds_nothing_up(limited, publisher_for, limit, speaks_5):
    proxy, heard = limited(f"{limit} 20000", MaximumPacketSize=1 << 20)
    proxy.speaks_5 = speaks_5
    with publisher_for(proxy.url) as publisher:
        publisher.send_snapshot(bytes(30_000))
        turn_until(publisher, lambda: SNAPSHOT in dict(proxy.published))
        publisher.publish([event("fall")])
        turn_until(publisher, lambda: heard.on(FALLS) and not publisher.undelivered())


def test_the_brokers_keep_alive_is_used(limited, publisher_for):
    proxy, _ = limited("max_keepalive 10")
    with publisher_for(proxy.url) as publisher:
        turn_until(publisher, lambda: publisher.online)
        assert publisher._link.connection._client.keepalive == 10
        proxy.claims["ServerKeepAlive"] = 1  # Less than mosquitto can be set to.
        proxy.cut()
        turn_until(publisher, lambda: proxy.pings)
        assert publisher._link.connection._client.keepalive == 1


def test_a_broker_that_retains_nothing_is_told_again(limited, publisher_for, monkeypatch):
    for module in (presence, publishing):
        monkeypatch.setattr(module, "REPEAT_SECONDS", 0)
    proxy, heard = limited("retain_available false")
    with publisher_for(proxy.url) as publisher:
        publisher.set_state({})
        turn_until(publisher, lambda: len(heard.on(STATUS)) > 3 and len(heard.on(STATE)) > 3)
        assert not publisher.error


def test_without_wildcards_each_topic_is_read_by_name(stopped_broker, limited):
    proxy, _ = limited(WildcardSubscriptionAvailable=0, ReceiveMaximum=2)
    with Subscriber(MqttSettings(proxy.url), "camd/+/#", Topics("camd", "porch").published()) as subscriber:
        stopped_broker.publish(FALLS, b"down")
        assert subscriber.receive(PATIENCE) == (FALLS, b"down") and not proxy.breaches


def test_check_passes_and_says_what_the_limits_cost(limited):
    proxy, _ = limited("max_qos 0\nretain_available false\nmax_packet_size 9000")
    found = Checks(load_settings(overrides=[f"mqtt.url={proxy.url}"])).broker()
    assert isinstance(found, Advice) and not proxy.breaches
    assert all(words in found for words in ("passes messages", "no QoS 1", "retains nothing", "9000 bytes"))


def test_mqtt_5_is_tried_again_after_a_fallback(limited, publisher_for):
    proxy, heard = limited("max_inflight_messages 2")
    proxy.speaks_5 = False
    with publisher_for(proxy.url) as publisher:
        turn_until(publisher, lambda: heard.on(CONFIG))
        proxy.speaks_5 = True
        proxy.cut()
        turn_until(publisher, lambda: publisher._link.connections == 2)
        assert eventually(lambda: publisher._link.connection).limits.in_flight == 2
