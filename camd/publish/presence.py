"""Publishes `status` for one connection, and reads it back to find a denied topic or a clash of names."""

import math
import time

from paho.mqtt.client import MQTTMessage

from camd.publish.connection import Connection
from camd.publish.tickets import Ticket, is_due
from camd.publish.topics import Topics

ECHO_SECONDS = 10.0
REPEAT_SECONDS = 10.0
"""How often a broker that retains nothing is told again, and another camera of this name is answered."""
MEMORY_SECONDS = 60.0
STRAYS_FOR_NAME_CLASH = 2
"""One stray `online` may be a bridge's. Only another camd answers ours with a second."""


class Presence:
    """Each `online` comes back once. One too many is another camera's, and none means a denied topic."""

    def __init__(self, topics: Topics) -> None:
        self._topics = topics
        self._ticket: Ticket | None = None
        self._next = self._echo_deadline = math.inf
        self._awaits_echo = self._is_unheard = False
        self._strays = 0
        self._stray_time = -math.inf

    @property
    def trouble(self) -> str | None:
        if self._strays >= STRAYS_FOR_NAME_CLASH:
            return (
                f"another camera also publishes under {self._topics.base}/, so the alerts, state and "
                "commands of the two are mixed up. Give each its own camera.name."
            )
        if self._is_unheard:
            return (
                f"the broker does not pass {self._topics.status} back, so commands or alerts may not arrive "
                f"either. Let this user read and write {self._topics.base}/# in its access rules."
            )
        return None

    def update(self, connection: Connection, is_listening: bool) -> None:
        now, ticket = time.monotonic(), self._ticket
        if now - self._stray_time > MEMORY_SECONDS:
            self._strays = 0
        if self._awaits_echo and ticket and ticket.outcome:
            self._echo_deadline = min(self._echo_deadline, now + ECHO_SECONDS)
            if not (ticket.is_taken and is_listening):
                self._awaits_echo = False
            elif now > self._echo_deadline:
                self._awaits_echo, self._is_unheard = False, True
                self._next = min(self._next, now + MEMORY_SECONDS)
        if self._awaits_echo or not (is_due(ticket) or now >= self._next):
            return
        if ticket := connection.send(self._topics.status, b"online", qos=1, retain=True):
            self._ticket, self._awaits_echo, self._echo_deadline = ticket, True, math.inf
            self._next = math.inf if connection.limits.retain else now + REPEAT_SECONDS

    def receive(self, message: MQTTMessage) -> None:
        now = time.monotonic()
        if message.retain:  # From before this connection.
            return
        self._is_unheard = False
        if message.payload == b"offline":  # The other camera has left, or an earlier run's will came late.
            self._strays, self._next = 0, now
        elif message.payload == b"online" and self._awaits_echo:
            self._awaits_echo = False
        elif message.payload == b"online":
            self._strays, self._stray_time = self._strays + 1, now
            self._next = min(self._next, now + REPEAT_SECONDS * (self._strays > STRAYS_FOR_NAME_CLASH))
