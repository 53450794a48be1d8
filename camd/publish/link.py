"""The daemon's connection to the broker."""

import logging
import threading
from collections.abc import Callable, Sequence

from paho.mqtt.client import MQTTMessage

from camd.publish.client import Broker
from camd.publish.connection import Connection
from camd.publish.presence import Presence
from camd.publish.reconnecting import DISCONNECT_SECONDS, ReconnectingClient
from camd.publish.topics import Topics
from camd.runtime.quiet_log import QuietLog
from camd.runtime.timed_waits import wait_until

log = logging.getLogger(__name__)

MAX_INCOMING_BYTES = 16_384
TROUBLES_SHOWN = 3


class Link(ReconnectingClient):
    """Stays subscribed, keeps `status` true, and says what is wrong."""

    def __init__(
        self,
        broker: Broker,
        client_id: str,
        topics: Topics,
        subscriptions: Sequence[str],
        on_message: Callable[[MQTTMessage], None],
    ) -> None:
        super().__init__(broker, client_id, topics.status, MAX_INCOMING_BYTES, QuietLog(log).warning)
        self._topics, self._deliver = topics, on_message
        self._command_topics = subscriptions
        self._presence = Presence(topics)
        self._log, self._presence_log = QuietLog(log), QuietLog(log)
        self._presence_trouble: str | None = None
        self._leaving = False
        self._status_lock = threading.Lock()
        """No `online` may follow the last `offline`."""

    @property
    def error(self) -> str | None:
        """Why there is no connection, or else what is wrong with it."""
        troubles = [*filter(None, [self._presence_trouble]), *self._refusals.troubles]
        return self._outage or " Also, ".join(troubles[:TROUBLES_SHOWN]) or None

    @property
    def refusals(self) -> int:
        return self._refusals.count

    @property
    def retains(self) -> bool:
        connection = self.connection
        return connection is None or connection.limits.retain

    def listen_to(self, topics: Sequence[str]) -> None:
        self._command_topics = [*self._command_topics, *topics]

    def close(self) -> None:
        ticket = None

        def has_sent_offline() -> bool:  # A clean disconnect sends no will.
            nonlocal ticket
            ticket = ticket or self.send(self._topics.status, b"offline", qos=1, retain=True)
            return not self.online or bool(ticket and ticket.outcome)

        with self._status_lock:
            self._leaving = True
        wait_until(has_sent_offline, DISCONNECT_SECONDS)
        super().close()

    def _on_connect(self) -> None:
        self._log.info(f"connected to the broker at {self.broker}, publishing under {self._topics.base}/")
        super()._on_connect()
        self._presence = Presence(self._topics)

    def _on_poll(self, connection: Connection) -> None:
        status = self._topics.status
        for topic in [*self._command_topics, status]:
            self._keep_subscribed(connection, topic, marks_retained=topic != status)
        with self._status_lock:
            if (listening := self._subscriptions[status]) and not self._leaving:
                self._presence.update(connection, listening.outcome != "refused")
        if (trouble := self._presence.trouble) and trouble != self._presence_trouble:
            self._presence_log.warning(trouble)
        self._presence_trouble = trouble

    def _on_message(self, message: MQTTMessage) -> None:
        if message.topic == self._topics.status:
            self._presence.receive(message)
        else:
            self._deliver(message)

    def _on_outage(self, trouble: str) -> None:
        if trouble != self._outage and not self._leaving:
            self._log.warning(f"{trouble} Alerts wait while camd keeps trying.")
        self._outage = trouble
