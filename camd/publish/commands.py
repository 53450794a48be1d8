"""What users may ask over MQTT."""

import logging
from collections import deque
from typing import Literal

from paho.mqtt.client import MQTTMessage

from camd.publish.topics import Topics

log = logging.getLogger(__name__)

Command = Literal["arm", "disarm", "acknowledge"]
MAX_COMMAND_BYTES = 16


class Commands:
    def __init__(self, topics: Topics) -> None:
        self.ignored = 0
        self.words: dict[str, dict[bytes, Command]] = {
            topics.set_armed: {b"ON": "arm", b"OFF": "disarm"},
            topics.acknowledge: {b"ACK": "acknowledge"},
        }
        self._waiting: deque[Command] = deque(maxlen=32)

    def receive(self, message: MQTTMessage) -> None:
        words = self.words.get(message.topic, {})
        short = len(message.payload) <= MAX_COMMAND_BYTES
        command = words.get(bytes(message.payload).strip().upper()) if short else None
        # A retained command would be obeyed again at every connection.
        if command and not message.retain:
            self._waiting.append(command)
            return
        self.ignored += 1
        if self.ignored.bit_count() == 1:  # The 1st, 2nd, 4th and so on: never a flood.
            expected = b" or ".join(words).decode()
            log.warning("ignored a message on %s: send %s, not retained", message.topic, expected)

    def take(self) -> list[Command]:
        return [self._waiting.popleft() for _ in range(len(self._waiting))]
