"""A broker that keeps its sessions, and a subscriber that notes when each alert came."""

import json
import threading
import time
from contextlib import contextmanager
from datetime import datetime

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.broker import PATIENCE, Broker
from tests.support.ntfy import Ntfy


class Audience:
    def __init__(self, folder):
        self.broker = Broker()
        self.alerts = {}
        """Each alert and its time of arrival, by id, in the order of first arrival."""
        self.repeats = self.messages = 0
        self._access = (
            f"allow_anonymous true\nuser root\nmax_queued_messages 0\nset_tcp_nodelay true\n"
            f"persistence true\npersistence_location {folder}/"
        )

    def start_broker(self):
        self.broker.start(access=self._access)

    def note(self, _client, _data, message):
        now = time.time()
        self.messages += 1
        if "/alert/" in message.topic:
            alert = json.loads(message.payload)
            self.repeats += alert["id"] in self.alerts
            self.alerts.setdefault(alert["id"], (alert, now))

    def delays_ms(self):
        return [1000 * (arrived - unix_time(alert["time"])) for alert, arrived in list(self.alerts.values())]


def unix_time(text):
    return datetime.fromisoformat(text.replace("Z", "+00:00")).timestamp()


@contextmanager
def phone(folder):
    ntfy = Ntfy(folder)
    try:
        yield ntfy.start()
    finally:
        ntfy.stop()


@contextmanager
def audience(folder):
    made, subscribed = Audience(folder), threading.Event()
    made.start_broker()
    client = Client(CallbackAPIVersion.VERSION2, "audience", clean_session=False)
    client.on_message, client.on_subscribe = made.note, lambda *_: subscribed.set()
    client.reconnect_delay_set(1, 1)
    try:
        client.connect("127.0.0.1", made.broker.port)
        client.subscribe("camd/#", qos=1)
        client.loop_start()
        assert subscribed.wait(PATIENCE)
        yield made
    finally:
        client.disconnect()
        made.broker.stop()
