"""Receive messages, for the commands that show them."""

from __future__ import annotations

import queue
import secrets
import threading
from typing import NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from camd.config.daemon import MqttSettings
from camd.errors import CamdError
from camd.publish.client import KEEPALIVE_SECONDS, Broker

ANSWER_SECONDS = 15


class Message(NamedTuple):
    topic: str
    payload: bytes


class Subscriber:
    """A context manager that is subscribed once entered, and subscribes again after an outage."""

    def __init__(self, settings: MqttSettings, topic: str) -> None:
        self.broker = Broker(settings)
        self._topic = topic
        self._messages: queue.Queue[Message] = queue.Queue(maxsize=10_000)
        self._answered = threading.Event()
        self._refusal = ""
        self._client = self.broker.new_client("camdwatch" + secrets.token_hex(6))
        self._client.on_connect = self._on_connect
        self._client.on_disconnect = self._on_disconnect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_message = self._on_message

    def __enter__(self) -> Subscriber:
        try:
            self._client.connect(self.broker.address.host, self.broker.address.port, KEEPALIVE_SECONDS)
        except OSError as error:
            raise CamdError(self.broker.unreachable(error)) from None
        self._client.loop_start()
        if not self._answered.wait(ANSWER_SECONDS) or self._refusal:
            self._client.disconnect()
            raise CamdError(self._refusal or self.broker.silence())
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()

    @property
    def online(self) -> bool:
        return self._client.is_connected()

    def send(self, topic: str, payload: bytes) -> None:
        self._client.publish(topic, payload, qos=1)

    def receive(self, timeout: float) -> Message | None:
        try:
            return self._messages.get(timeout=timeout)
        except queue.Empty:
            return None

    def _on_connect(
        self, client: Client, _data: object, _flags: object, reason: ReasonCode, _: object
    ) -> None:
        if reason.is_failure:
            self._refusal = self.broker.refusal(reason)
            self._answered.set()
        else:
            client.subscribe(self._topic, qos=1)

    def _on_disconnect(self, *_: object) -> None:
        if not self._answered.is_set():
            self._refusal = self.broker.silence()
            self._answered.set()

    def _on_subscribe(
        self, _client: Client, _data: object, _id: int, got: list[ReasonCode], _: object
    ) -> None:
        if got[0].is_failure:
            self._refusal = f"the broker at {self.broker} does not allow reading {self._topic}."
        self._answered.set()

    def _on_message(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        self._messages.put(Message(message.topic, bytes(message.payload)))
