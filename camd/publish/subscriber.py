"""Receive messages, for the commands that show them."""

import queue
import secrets
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from paho.mqtt.client import MQTTMessage

from camd.config.daemon import MqttSettings
from camd.errors import CamdError
from camd.publish.client import Broker
from camd.publish.connection import Connection
from camd.publish.limits import Limits
from camd.publish.reconnecting import CONNACK_SECONDS, ReconnectingClient
from camd.runtime.timed_waits import wait_until

ANSWER_SECONDS = 2.5 * CONNACK_SECONDS
"""Time for both versions of the protocol."""


class MqttMessage(NamedTuple):
    topic: str
    payload: bytes


class Subscriber(ReconnectingClient):
    """A context manager that is subscribed once entered, and subscribes again after an outage.

    On a broker that has no wildcards, it reads `plain_topics` in place of `topic`.
    """

    def __init__(self, settings: MqttSettings, topic: str, plain_topics: Sequence[str] = ()) -> None:
        super().__init__(Broker(settings), "camdwatch" + secrets.token_hex(6))
        self.limits = Limits()
        self._topic, self._plain_topics = topic, plain_topics
        self._messages: queue.Queue[MqttMessage] = queue.Queue(maxsize=10_000)

    def __enter__(self) -> "Subscriber":
        self.open()
        wait_until(lambda: self.error or self._is_subscribed(), ANSWER_SECONDS)
        if not self._is_subscribed():
            error = self.error or self.broker.silence()
            self.close()
            raise CamdError(error)
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def error(self) -> str | None:
        return next(iter(self._refusals.troubles), self._outage)

    def receive(self, timeout: float) -> MqttMessage | None:
        try:
            return self._messages.get(timeout=timeout)
        except queue.Empty:
            return None

    def _is_subscribed(self) -> bool:
        tickets = list(self._subscriptions.values())
        return self.online and bool(tickets) and all(ticket and ticket.is_taken for ticket in tickets)

    def _on_poll(self, connection: Connection) -> None:
        self.limits = connection.limits
        topics = [self._topic] if self.limits.wildcards else self._plain_topics or [self._topic]
        for topic in topics:
            self._keep_subscribed(connection, topic)

    def _on_message(self, message: MQTTMessage) -> None:
        with suppress(queue.Full):  # Nobody is reading, and to wait would cost the connection.
            self._messages.put_nowait(MqttMessage(message.topic, bytes(message.payload)))
