"""The connection over which the boards of one home hear each other."""

import threading
import time
from collections import deque
from typing import NamedTuple
from urllib.parse import unquote

from paho.mqtt.client import MQTTMessage

from camd.publish.client import Broker
from camd.publish.connection import Connection
from camd.publish.reconnecting import DISCONNECT_SECONDS, ReconnectingClient
from camd.publish.tickets import Ticket, is_due
from camd.publish.topics import HOMES, topic_level
from camd.runtime.timed_waits import wait_until

MAX_INCOMING_BYTES = 131_072
"""The broker drops what is larger. It is more than a report may have, so that one too large can be named."""
MAX_WAITING = 256
ECHO_SECONDS = 15.0
REPORT, STATUS = "report", "status"


class Heard(NamedTuple):
    board: str
    report: bytes | None
    """None if the board has gone offline, and empty if its report was cleared."""
    is_retained: bool


def board_topic(home: str, board: str, leaf: str) -> str:
    return f"{HOMES}/{topic_level(home)}/{topic_level(board)}/{leaf}"


class HomeLink(ReconnectingClient):
    def __init__(self, broker: Broker, client_id: str, home: str, board: str) -> None:
        self._report, self._status = (board_topic(home, board, it) for it in (REPORT, STATUS))
        super().__init__(broker, client_id, self._status, MAX_INCOMING_BYTES)
        self._root = f"{HOMES}/{topic_level(home)}"
        self._filter = f"{self._root}/#"
        self._heard: deque[Heard] = deque(maxlen=MAX_WAITING)
        self._lock = threading.Lock()
        self._unsent: dict[str, bytes] = {}
        """The latest for each topic. All are retained."""
        self._tickets: dict[str, tuple[Ticket, bytes]] = {}
        self._unechoed_since: float | None = None
        self._is_leaving = False

    @property
    def is_listening(self) -> bool:
        ticket = self._subscriptions.get(self._filter)
        return bool(self.online and ticket and ticket.is_taken)

    @property
    def error(self) -> str | None:
        connection, since = self.connection, self._unechoed_since
        if connection and not connection.limits.wildcards:
            return (
                f"the broker at {self.broker} has no wildcards, without which boards cannot find each other."
            )
        refusals = (it for it in self._refusals.troubles if f"{self._root}/" in it)  # not a former home's
        if trouble := self._outage or next(refusals, None):
            return trouble
        if connection and since is not None and time.monotonic() - since > ECHO_SECONDS:
            return (
                "the broker does not pass this board's reports back. "
                f"Let this user read and write {self._filter} in its access rules."
            )
        return None

    def take(self) -> list[Heard]:
        return [self._heard.popleft() for _ in range(len(self._heard))]

    def send_report(self, payload: bytes) -> None:
        """With no connection it is dropped, as the others take each report to be of this moment."""
        if self.online:
            self._unechoed_since = self._unechoed_since or time.monotonic()
            self._put(self._report, payload)

    def clear(self, home: str, board: str) -> None:
        """Removes what the broker retains of a board, which makes the others forget it."""
        for leaf in (STATUS, REPORT):
            self._put(board_topic(home, board, leaf), b"")

    def has_cleared(self, home: str, board: str) -> bool:
        topic = board_topic(home, board, REPORT)
        with self._lock:
            return topic not in self._unsent and topic not in self._tickets

    def close(self) -> None:
        self._is_leaving = True
        self._put(self._status, b"offline")  # A clean disconnect sends no will.
        wait_until(lambda: not (self.online and (self._unsent or self._tickets)), DISCONNECT_SECONDS)
        super().close()

    def _put(self, topic: str, payload: bytes) -> None:
        with self._lock:
            if not (self._is_leaving and payload == b"online"):
                self._unsent[topic] = payload
        if connection := self.connection:
            self._flush(connection)

    def _flush(self, connection: Connection) -> None:
        """One at a time for each topic, so that a slow network holds no queue of old reports."""
        with self._lock:
            for topic, (ticket, payload) in list(self._tickets.items()):
                if ticket.is_taken or (ticket.outcome == "refused" and not payload):
                    del self._tickets[topic]
                elif is_due(ticket):
                    del self._tickets[topic]
                    if topic != self._report:
                        self._unsent.setdefault(topic, payload)
            for topic in [it for it in self._unsent if it not in self._tickets]:
                if sent := connection.send(topic, self._unsent[topic], qos=1, retain=True):
                    self._tickets[topic] = sent, self._unsent.pop(topic)

    def _on_connect(self) -> None:
        super()._on_connect()
        self._unechoed_since = None
        with self._lock:
            self._unsent.pop(self._report, None)
        self._put(self._status, b"online")

    def _on_poll(self, connection: Connection) -> None:
        self._flush(connection)  # First, so that what is cleared is not heard once more.
        if connection.limits.wildcards:
            self._keep_subscribed(connection, self._filter)

    def _on_message(self, message: MQTTMessage) -> None:
        level, _, leaf = message.topic.removeprefix(f"{self._root}/").partition("/")
        board, payload, is_retained = unquote(level), bytes(message.payload), bool(message.retain)
        if message.topic == self._report and not is_retained:
            self._unechoed_since = None
        if leaf == REPORT:
            self._heard.append(Heard(board, payload, is_retained))
        elif leaf == STATUS and payload == b"offline" and not is_retained:
            self._heard.append(Heard(board, None, False))
            if message.topic == self._status:  # The will of an earlier connection came late.
                self._put(self._status, b"online")
