"""The daemon's connection to the broker.

paho's thread only sets flags and appends to deques, so the frame loop shares no lock with it here.
"""

from __future__ import annotations

import logging
import math
import sys
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Literal

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from camd.publish.client import KEEPALIVE_SECONDS, Broker
from camd.publish.quiet_log import QuietLog
from camd.publish.topics import Topics

log = logging.getLogger(__name__)

# The most messages that paho may hold, by QoS. Its own queues have no bound.
WINDOW = {0: 256, 1: 16}
GOODBYE_SECONDS = 1.0
MAX_INCOMING_BYTES = 16_384
SWITCH_SECONDS = 2.0
NO_SUBSCRIBERS = 0x10
Verdict = Literal["accepted", "unheard", "refused"]
"""What became of a message. If unheard, the broker took it, and had nobody to pass it to."""


def wait_until(done: Callable[[], bool], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not done() and time.monotonic() < deadline:
        time.sleep(0.01)


class Link:
    """Connects and reconnects in the background, and keeps `status` true.

    It prefers MQTT 5, in which the broker withholds huge messages, marks every retained one, and says when
    it refuses a message. It falls back to 3.1.1 for a broker that does not answer that.
    """

    def __init__(
        self,
        broker: Broker,
        client_id: str,
        topics: Topics,
        subscriptions: Sequence[str],
        on_message: Callable[[MQTTMessage], None],
    ) -> None:
        self.online = False
        self.connections = self.refusals = 0
        self.error: str | None = None
        self._broker, self._client_id, self._topics = broker, client_id, topics
        self._subscriptions = subscriptions
        self._deliver = on_message
        self._log = QuietLog(log)
        self._closing = self._answered = self._misunderstood = False
        self._switched_at = -math.inf
        self._held: dict[int, set[int]] = {qos: set() for qos in WINDOW}
        self._verdicts: dict[int, Verdict] = {}
        self._held_during = 0
        self._done: deque[tuple[int, ReasonCode]] = deque(maxlen=4 * sum(WINDOW.values()))
        self._version = 5

    def open(self) -> None:
        self._client = client = self._broker.new_client(self._client_id, self._version)
        client.will_set(self._topics.status, "offline", qos=1, retain=True)
        client.max_inflight_messages_set(0)
        client.on_connect, client.on_connect_fail = self._on_connect, self._on_connect_fail
        client.on_disconnect, client.on_message = self._on_disconnect, self._on_message
        client.on_publish = lambda _c, _d, ticket, reason, _p: self._done.append((ticket, reason))
        limits = None
        if self._version == 5:
            limits = Properties(PacketTypes.CONNECT)
            limits.MaximumPacketSize = MAX_INCOMING_BYTES
        address = self._broker.address
        client.connect_async(address.host, address.port, KEEPALIVE_SECONDS, properties=limits)
        client.loop_start()

    def close(self) -> None:
        self._closing = True
        if self.online:  # A clean disconnect sends no will.
            ticket = self._client.publish(self._topics.status, "offline", qos=1, retain=True).mid
            self._held[1].add(ticket)
            wait_until(lambda: not self.awaits(ticket), GOODBYE_SECONDS)
        # This ends paho's thread. It is not joined, as it may be stuck looking up a name.
        self._client.disconnect()
        wait_until(lambda: not self.online, GOODBYE_SECONDS)

    def maintain(self) -> None:
        """Call often. Until a first connection, a broker that does not understand gets the other version."""
        if self._misunderstood and time.monotonic() - self._switched_at >= SWITCH_SECONDS:
            self._misunderstood, self._switched_at = False, time.monotonic()
            if not self.connections:
                self._client.on_connect = self._client.on_disconnect = None
                self._client.disconnect()
                self._version = 4 if self._version == 5 else 5
                self.open()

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
        self._verdicts.pop(sent.mid, None)  # Tickets come round again.
        return sent.mid

    def awaits(self, ticket: int) -> bool:
        """Whether the broker has yet to answer a QoS 1 message."""
        self._settle()
        return ticket in self._held[1]

    def verdict(self, ticket: int) -> Verdict:
        """A recent answer. An MQTT 3.1.1 broker accepts everything."""
        return self._verdicts.get(ticket, "accepted")

    def _settle(self) -> None:
        if self._held_during != self.connections:  # paho forgets QoS 0 messages when it reconnects.
            self._held_during = self.connections
            self._held[0].clear()
        while self._done:
            ticket, reason = self._done.popleft()
            if reason.is_failure:
                self._note_verdict(ticket, "refused")
                self._note_refusal()
            elif reason.value == NO_SUBSCRIBERS:
                self._note_verdict(ticket, "unheard")
            for tickets in self._held.values():
                tickets.discard(ticket)

    def _note_verdict(self, ticket: int, verdict: Verdict) -> None:
        self._verdicts[ticket] = verdict
        if len(self._verdicts) > 4 * WINDOW[1]:
            del self._verdicts[next(iter(self._verdicts))]

    def _note_refusal(self) -> None:
        self.refusals += 1
        if self.refusals.bit_count() == 1:
            log.error("the broker refused a message. Check its access rules. Refused alerts are tried again.")

    def _on_connect(
        self, client: Client, _data: object, _flags: object, reason: ReasonCode, _: object
    ) -> None:
        self._answered = True
        if str(reason) == "Unsupported protocol version":
            self._misunderstood = True
        elif reason.is_failure:
            self._report(self._broker.refusal(reason))
        else:
            self._log.info(
                f"connected to the broker at {self._broker}, publishing under {self._topics.base}/"
            )
            for topic in self._subscriptions:
                self._subscribe(topic)
            client.publish(self._topics.status, "online", qos=1, retain=True)
            self._subscribe(self._topics.status)
            self.error = None
            self.connections += 1
            self.online = True

    def _subscribe(self, topic: str) -> None:
        if self._version == 5:
            self._client.subscribe(topic, options=SubscribeOptions(qos=1, retainAsPublished=True))
        else:
            self._client.subscribe(topic, qos=1)

    def _on_message(self, client: Client, _data: object, message: MQTTMessage) -> None:
        if message.topic != self._topics.status:
            self._deliver(message)
        elif message.payload == b"offline" and not self._closing:  # The will of an earlier run came late.
            client.publish(self._topics.status, "online", qos=1, retain=True)

    def _on_connect_fail(self, *_: object) -> None:
        self._report(self._broker.unreachable(sys.exc_info()[1]))  # paho is still handling the error.

    def _on_disconnect(self, *_: object) -> None:
        if self.online:
            self._report(f"lost the broker at {self._broker}.")
        elif not self._answered:
            self._misunderstood = True
            if self._version == 4 or self.connections:
                self._report(self._broker.silence())
        self.online = self._answered = False

    def _report(self, trouble: str) -> None:
        if trouble != self.error and not self._closing:
            self._log.warning(f"{trouble} Alerts wait while camd keeps trying.")
        self.error = trouble
