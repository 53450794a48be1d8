"""Keeps a connection to the broker, in a thread of its own, on whatever terms the broker accepts."""

from __future__ import annotations

import secrets
import threading
import time
from collections.abc import Callable

from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from camd.publish.client import KEEPALIVE_SECONDS, Broker
from camd.publish.connection import Connection
from camd.publish.limits import Limits
from camd.publish.refusals import Refusals
from camd.runtime import timed_waits

GREETING_SECONDS = 10.0
GOODBYE_SECONDS = 1.0
REDIAL_SECONDS = 1.0
"""After a connection, and twice this after a failure: an alert may be waiting."""
BRIEF_SECONDS = 5.0


def wait_until(done: Callable[[], object], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not done() and time.monotonic() < deadline:
        time.sleep(0.01)


class Caller:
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
        self._usual_id = self._id = client_id
        self._will_topic, self._max_incoming_bytes = will_topic, max_incoming_bytes
        self._will_limits = Limits()
        self._version = 5
        self._knows_5 = False
        self._closing = timed_waits.Event()

    @property
    def online(self) -> bool:
        return self.connection is not None

    def open(self) -> None:
        threading.Thread(target=self._run, name="mqtt", daemon=True).start()

    def close(self) -> None:
        """The thread is not joined, as it may be stuck looking up a name."""
        self._closing.set()
        if connection := self.connection:
            connection.leave()
        wait_until(lambda: not self.online, GOODBYE_SECONDS)

    def _begin(self) -> None:
        """A connection is made."""

    def _tend(self, connection: Connection) -> None:
        """Called after every answer, and at least once a second."""

    def _hear(self, message: MQTTMessage) -> None:
        """A message has come."""

    def _report(self, trouble: str) -> None:
        """There is no connection, and this is why."""

    def _run(self) -> None:
        while not self._closing.is_set():
            self._closing.wait(self._call())

    def _call(self) -> float:
        """One attempt, to its end. Returns the seconds until the next."""
        client = self.broker.new_client(self._id, self._version)
        if self._will_topic:
            client.will_set(self._will_topic, "offline", self._will_limits.qos, self._will_limits.retain)
        wishes = None
        if self._version == 5 and self._max_incoming_bytes:
            wishes = Properties(PacketTypes.CONNECT)
            wishes.MaximumPacketSize = self._max_incoming_bytes
        connection = Connection(client, self._refusals, wary=bool(self.connections))
        address = self.broker.address
        try:
            client.connect(address.host, address.port, KEEPALIVE_SECONDS, properties=wishes)
        except (OSError, ValueError) as error:
            return self._start_over(self.broker.unreachable(error))
        began = time.monotonic()
        try:
            self._converse(connection)
        except Exception as error:  # paho raises all sorts at a packet that it cannot read.
            connection.farewell = repr(error)
        connection.end(by_us=self._closing.is_set())
        if not self.online:
            return self._learn_from(connection)
        # A copy of this board has this client id too, and each would push the other off for ever.
        is_ousted = time.monotonic() - began < BRIEF_SECONDS or connection.farewell == "Session taken over"
        cause = f": {connection.farewell}" * (connection.farewell not in ("", "Unspecified error"))
        self._start_over(f"lost the broker at {self.broker}{cause}.")
        if is_ousted:
            self._id = self._usual_id[:-8] + secrets.token_hex(4)
        self.connection = None
        return REDIAL_SECONDS

    def _start_over(self, trouble: str) -> float:
        self._report(trouble)
        self._version, self._id = 5, self._usual_id
        return 2 * REDIAL_SECONDS

    def _converse(self, connection: Connection) -> None:
        deadline = time.monotonic() + GREETING_SECONDS
        while connection.turn() and connection.greeting is None and time.monotonic() < deadline:
            pass
        if connection.greeting is None or connection.greeting.is_failure:
            return
        if self._closing.is_set() or self._will_exceeds(connection.limits):
            connection.leave()
            connection.turn()
            return
        self._knows_5, self._will_limits = self._version == 5, connection.limits
        self._refusals.start_afresh()
        self._begin()
        self._tend(connection)
        self.connections += 1
        self.connection = connection
        while connection.turn():
            for message in connection.received():
                self._hear(message)
            if self._closing.is_set():
                connection.leave()
            else:
                self._tend(connection)

    def _will_exceeds(self, limits: Limits) -> bool:
        will = self._will_limits
        return bool(self._will_topic) and (will.qos > limits.qos or will.retain > limits.retain)

    def _learn_from(self, failed: Connection) -> float:
        """The will is sent before the broker states its limits, so those are learnt by being refused."""
        greeting, will = failed.greeting, self._will_limits
        is_misunderstood = str(greeting) == "Unsupported protocol version"
        if self._version == 5 and (is_misunderstood or (greeting is None and not self._knows_5)):
            self._version = 4
            return 0
        if greeting is None:
            return self._start_over(self.broker.silence())
        self._will_limits = will._replace(
            qos=0 if str(greeting) == "QoS not supported" else min(will.qos, failed.limits.qos),
            retain=will.retain and failed.limits.retain and str(greeting) != "Retain not supported",
        )
        return 0 if self._will_limits != will else self._start_over(self.broker.refusal(greeting))
