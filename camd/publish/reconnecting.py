"""Keeps a connection to the broker, in a thread of its own, within the limits that the broker sets."""

import secrets
import time
from collections.abc import Callable

from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from camd.publish.client import KEEPALIVE_SECONDS, Broker
from camd.publish.connection import Connection
from camd.publish.limits import Limits
from camd.publish.refusals import Refusals
from camd.publish.tickets import Ticket, is_due
from camd.runtime.timed_waits import Event, wait_until
from camd.runtime.worker import Worker

CONNACK_SECONDS = 10.0
DISCONNECT_SECONDS = 1.0
RECONNECT_SECONDS = 1.0
"""After a lost connection, and twice this after a failed one. It never grows, as an alert may be waiting."""
TAKEN_OVER_SECONDS = 5.0  # A connection that ends sooner may have been taken over by another client.


class ReconnectingClient:
    """The base of the daemon's link and of the commands' subscriber. Its hooks run in its thread.

    It prefers MQTT 5, in which the broker states its limits, marks every retained message, and says when it
    refuses one. It falls back to 3.1.1 for a broker that does not answer that.
    """

    def __init__(
        self,
        broker: Broker,
        client_id: str,
        will_topic: str | None = None,
        max_incoming_bytes: int = 0,
        on_refusal: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.broker = broker
        self.connection: Connection | None = None
        self.connections = 0
        self._refusals = Refusals(str(broker), on_refusal)
        self._subscriptions: dict[str, Ticket | None] = {}
        self._outage: str | None = None
        self._usual_id = self._id = client_id
        self._will_topic, self._max_incoming_bytes = will_topic, max_incoming_bytes
        self._will_limits = Limits()
        self._version = 5
        self._broker_speaks_5 = False
        self._closing = Event()
        self._worker = Worker("mqtt", self._run)

    @property
    def online(self) -> bool:
        return self.connection is not None

    def open(self) -> None:
        self._worker.start()

    def close(self) -> None:
        """The thread is not joined, as it may be stuck looking up a name."""
        self._closing.set()
        self._worker.stop()
        if connection := self.connection:
            connection.disconnect()
        wait_until(lambda: not self.online, DISCONNECT_SECONDS)

    def send(self, topic: str, payload: bytes, *, qos: int = 1, retain: bool = False) -> Ticket | None:
        """None if there is no connection or no room. Nothing is ever resent from here."""
        connection = self.connection
        return connection.send(topic, payload, qos=qos, retain=retain) if connection else None

    def _keep_subscribed(self, connection: Connection, topic: str, marks_retained: bool = False) -> None:
        if is_due(self._subscriptions.get(topic)):
            self._subscriptions[topic] = connection.subscribe(topic, marks_retained=marks_retained)

    def _on_connect(self) -> None:
        self._subscriptions, self._outage = {}, None

    def _on_poll(self, connection: Connection) -> None:
        """Called after every answer, and at least once a second."""

    def _on_message(self, message: MQTTMessage) -> None:
        """A message has come."""

    def _on_outage(self, trouble: str) -> None:
        self._outage = trouble

    def _run(self) -> None:
        while not self._closing.is_set():
            self._closing.wait(self._connect_once())

    def _connect_once(self) -> float:
        """One attempt, to its end. Returns the seconds until the next."""
        client = self.broker.new_client(self._id, self._version)
        if self._will_topic:
            client.will_set(self._will_topic, "offline", self._will_limits.qos, self._will_limits.retain)
        properties = None
        if self._version == 5 and self._max_incoming_bytes:
            properties = Properties(PacketTypes.CONNECT)
            properties.MaximumPacketSize = self._max_incoming_bytes
        connection = Connection(client, self._refusals, probe_topics=bool(self.connections))
        address = self.broker.address
        try:
            client.connect(address.host, address.port, KEEPALIVE_SECONDS, properties=properties)
        except (OSError, ValueError) as error:
            return self._start_over(self.broker.unreachable(error))
        began = time.monotonic()
        try:
            self._serve(connection)
            connection.end(by_us=self._closing.is_set())
            return self._after_loss(connection, began) if self.online else self._after_refusal(connection)
        finally:  # Also after an exception, so that the unanswered messages are sent again.
            connection.end(by_us=True)
            self.connection = None

    def _after_loss(self, lost: Connection, began: float) -> float:
        cause = "" if lost.end_reason in ("", "Unspecified error") else f": {lost.end_reason}"
        self._start_over(f"lost the broker at {self.broker}{cause}.")
        # A copy of this board has this client id too, and each would push the other off for ever.
        if time.monotonic() - began < TAKEN_OVER_SECONDS or lost.end_reason == "Session taken over":
            self._id = self._usual_id[:-8] + secrets.token_hex(4)
        return RECONNECT_SECONDS

    def _start_over(self, trouble: str) -> float:
        self._on_outage(trouble)
        self._version, self._id = 5, self._usual_id
        return 2 * RECONNECT_SECONDS

    def _serve(self, connection: Connection) -> None:
        deadline = time.monotonic() + CONNACK_SECONDS
        while connection.poll() and connection.connack is None and time.monotonic() < deadline:
            pass
        if connection.connack is None or connection.connack.is_failure:
            return
        if self._closing.is_set() or self._will_exceeds(connection.limits):
            connection.disconnect()
            connection.poll()
            return
        self._broker_speaks_5, self._will_limits = self._version == 5, connection.limits
        self._refusals.note_new_connection()
        self._on_connect()
        self._on_poll(connection)
        self.connections += 1
        self.connection = connection
        while connection.poll():
            while connection.messages:
                self._on_message(connection.messages.popleft())
            if self._closing.is_set():
                connection.disconnect()
            else:
                self._on_poll(connection)

    def _will_exceeds(self, limits: Limits) -> bool:
        will = self._will_limits
        return bool(self._will_topic) and (will.qos > limits.qos or will.retain > limits.retain)

    def _after_refusal(self, failed: Connection) -> float:
        """The will is sent before the broker states its limits, so those are learnt by being refused."""
        connack, will = failed.connack, self._will_limits
        is_unsupported = str(connack) == "Unsupported protocol version"
        if self._version == 5 and (is_unsupported or (connack is None and not self._broker_speaks_5)):
            self._version = 4
            return 0
        if connack is None:
            return self._start_over(self.broker.silence())
        self._will_limits = will._replace(
            qos=0 if str(connack) == "QoS not supported" else min(will.qos, failed.limits.qos),
            retain=will.retain and failed.limits.retain and str(connack) != "Retain not supported",
        )
        return 0 if self._will_limits != will else self._start_over(self.broker.refusal(connack))
