"""What users may ask over MQTT."""

import logging
import re
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from paho.mqtt.client import MQTTMessage

from camd.config.home import MAX_PAUSE_MINUTES
from camd.publish.topics import Topics

log = logging.getLogger(__name__)

Name = Literal["arm", "acknowledge", "help", "ok", "pause", "away", "test"]
MAX_COMMAND_BYTES = 64
MAX_WAITING = 32


class Command(NamedTuple):
    name: Name
    value: Any = None

    @property
    def is_for_one_camera(self) -> bool:
        return self.name == "arm" or (self.name == "acknowledge" and self.value is None)


class _Form(NamedTuple):
    name: Name
    expected: str
    read: Callable[[str], Any] | None = None
    """Raises ValueError for a wrong payload. With None, any will do."""


class Commands:
    def __init__(self, topics: Topics) -> None:
        self.ignored = 0
        self.forms = {
            topics.set_armed: _Form("arm", "ON or OFF", _switch),
            topics.acknowledge: _Form("acknowledge", "ACK or an incident", _incident),
            topics.help: _Form("help", "anything"),
            topics.ok: _Form("ok", "anything"),
            topics.set_pause: _Form("pause", f"minutes from 0 to {MAX_PAUSE_MINUTES}", _minutes),
            topics.set_away: _Form("away", "ON or OFF", _switch),
            topics.test: _Form("test", "anything"),
        }
        self._waiting: deque[Command] = deque(maxlen=MAX_WAITING)
        self._calls_for_help: deque[Command] = deque(maxlen=1)
        """Apart, so that a flood of other commands cannot push one out."""

    def receive(self, message: MQTTMessage) -> None:
        form = self.forms.get(message.topic)
        # A retained command would be obeyed again at every connection.
        if form and not message.retain and (command := _read(form, bytes(message.payload))):
            (self._calls_for_help if command.name == "help" else self._waiting).append(command)
            return
        self.ignored += 1
        if form and self.ignored.bit_count() == 1:  # The 1st, 2nd, 4th and so on: never a flood.
            log.warning("ignored a message on %s: send %s, not retained", message.topic, form.expected)

    def take(self) -> list[Command]:
        """Any thread may call it, and each command is given once."""
        taken = []
        for queue in (self._waiting, self._calls_for_help):
            for _ in range(len(queue)):
                with suppress(IndexError):
                    taken.append(queue.popleft())
        return taken


def _read(form: _Form, payload: bytes) -> Command | None:
    if form.read is None:
        return Command(form.name)
    try:
        is_short = len(payload) <= MAX_COMMAND_BYTES
        return Command(form.name, form.read(payload.decode("ascii").strip())) if is_short else None
    except ValueError:
        return None


def _switch(text: str) -> bool:
    return bool(("OFF", "ON").index(text.upper()))


def _incident(text: str) -> str | None:
    """None stands for all that ring."""
    if text.upper() == "ACK":
        return None
    if not re.fullmatch(r"\w+-[a-z]+-\d+", text):
        raise ValueError
    return text


def _minutes(text: str) -> float:
    if not 0 <= (minutes := float(text)) <= MAX_PAUSE_MINUTES:
        raise ValueError
    return minutes
