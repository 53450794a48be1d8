"""The daemon's connection to the broker.

paho's thread only sets flags and appends to deques, so the frame loop shares no lock with it here.
"""

from __future__ import annotations

import hashlib
import logging
import sys
import time
from collections import deque
from collections.abc import Callable

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from camd.config.daemon import BrokerAddress
from camd.publish.client import KEEPALIVE_SECONDS, new_client, refusal
from camd.publish.topics import Topics

log = logging.getLogger(__name__)

# The most messages that paho may hold, by QoS. Its own queues have no bound.
WINDOW = {0: 256, 1: 16}
GOODBYE_SECONDS = 1.0


def wait_until(done: Callable[[], bool], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not done() and time.monotonic() < deadline:
        time.sleep(0.01)


class Link:
    """Connects and reconnects in the background, and keeps `status` true."""

    def __init__(self, broker: BrokerAddress, topics: Topics, on_command: Callable[[MQTTMessage], None]):
        self.online = False
        self.connections = 0
        self._broker = broker
        self._topics = topics
        self._closing = False
        self._last_trouble = ""
        self._held: dict[int, set[int]] = {qos: set() for qos in WINDOW}
        self._held_during = 0
        self._done: deque[int] = deque(maxlen=4 * sum(WINDOW.values()))
        # With the same id after a power cut, the broker ends the old session at once. Otherwise its
        # will would come later, and mark a running camera offline.
        self._client = new_client(broker, "camd" + hashlib.sha256(topics.base.encode()).hexdigest()[:16])
        self._client.will_set(topics.status, "offline", qos=1, retain=True)
        self._client.max_inflight_messages_set(0)
        self._client.on_connect = self._on_connect
        self._client.on_connect_fail = self._on_connect_fail
        self._client.on_disconnect = self._on_disconnect
        self._client.on_publish = lambda _client, _data, ticket, *_: self._done.append(ticket)
        self._client.on_message = lambda _client, _data, message: on_command(message)

    def open(self) -> None:
        self._client.connect_async(self._broker.host, self._broker.port, KEEPALIVE_SECONDS)
        self._client.loop_start()

    def close(self) -> None:
        self._closing = True
        if self.online:  # A clean disconnect sends no will.
            ticket = self._client.publish(self._topics.status, "offline", qos=1, retain=True).mid
            self._held[1].add(ticket)
            wait_until(lambda: not self.awaits(ticket), GOODBYE_SECONDS)
        # This ends paho's thread. It is not joined, as it may be stuck looking up a name.
        self._client.disconnect()
        wait_until(lambda: not self.online, GOODBYE_SECONDS)

    def has_room(self, qos: int) -> bool:
        self._settle()
        return self.online and len(self._held[qos]) < WINDOW[qos]

    def send(self, topic: str, payload: bytes, *, qos: int, retain: bool = False) -> int | None:
        """Returns a ticket, or None if there is no room. At QoS 1 paho resends until acknowledged."""
        if not self.has_room(qos):
            return None
        sent = self._client.publish(topic, payload, qos, retain)
        if sent.rc == MQTTErrorCode.MQTT_ERR_QUEUE_SIZE or (qos == 0 and sent.rc):
            return None
        self._held[qos].add(sent.mid)
        return sent.mid

    def awaits(self, ticket: int) -> bool:
        """Whether the broker has yet to acknowledge a QoS 1 message."""
        self._settle()
        return ticket in self._held[1]

    def _settle(self) -> None:
        if self._held_during != self.connections:  # paho forgets QoS 0 messages when it reconnects.
            self._held_during = self.connections
            self._held[0].clear()
        while self._done:
            ticket = self._done.popleft()
            for tickets in self._held.values():
                tickets.discard(ticket)

    def _on_connect(
        self, client: Client, _data: object, _flags: object, reason: ReasonCode, _: object
    ) -> None:
        if reason.is_failure:
            self._report(refusal(self._broker, reason))
            return
        log.info("connected to the broker at %s, publishing under %s/", self._broker, self._topics.base)
        client.subscribe(self._topics.set_armed, qos=1)
        client.publish(self._topics.status, "online", qos=1, retain=True)
        self._last_trouble = ""
        self.connections += 1
        self.online = True

    def _on_connect_fail(self, *_: object) -> None:
        cause = sys.exc_info()[1]  # paho calls this while it handles the error.
        self._report(f"cannot reach the broker at {self._broker}: {cause}. Check mqtt.url.")

    def _on_disconnect(self, *_: object) -> None:
        if self.online:
            self._report(f"lost the broker at {self._broker}.")
        elif not self._last_trouble:
            self._report(f"{self._broker} did not answer as an MQTT broker. Check mqtt.url.")
        self.online = False

    def _report(self, trouble: str) -> None:
        if trouble != self._last_trouble and not self._closing:
            log.warning("%s Alerts wait while camd keeps trying.", trouble)
        self._last_trouble = trouble
