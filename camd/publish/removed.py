"""Takes back what the broker retains of a camera that was removed from this daemon."""

import time
from collections.abc import Sequence

from paho.mqtt.client import MQTTMessage

from camd.config.settings import Settings
from camd.publish.client import KEEPALIVE_SECONDS
from camd.publish.home_assistant import config_topics
from camd.publish.link import Link
from camd.publish.tickets import Ticket
from camd.publish.topics import Topics
from camd.runtime.store import Store

KIND = "siblings"
SETTLE_SECONDS = 3.0 * KEEPALIVE_SECONDS
"""By then the broker has sent any will. A camera that is still online has moved to another daemon."""


class RemovedCameras:
    """Every camera remembers the others, as any of them may be the one that goes."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._left: dict[str, list[str]] = {}
        """The retained topics still to clear, by the camera's `status` topic."""
        self._statuses: dict[str, bytes] = {}
        self._tickets: dict[str, Ticket | None] = {}
        self._connection = (0, 0.0)

    def find(self, siblings: Sequence[Settings]) -> list[str]:
        """Returns the topics that are now to be listened to as well."""
        present = {topics[-1]: topics for topics in map(_retained, siblings)}
        known = self._store.read(KIND, list[str])
        gone = [status for status in known if status not in present and status not in self._statuses]
        self._left |= {status: known[status] for status in gone}
        self._statuses |= dict.fromkeys(gone, b"")
        for status, topics in present.items():
            self._store.put(KIND, status, topics)
        return gone

    def hear(self, message: MQTTMessage) -> bool:
        """Returns whether the message was for this."""
        if is_ours := message.topic in self._statuses:
            self._statuses[message.topic] = bytes(message.payload)
        return is_ours

    def withdraw(self, link: Link) -> None:
        """Call it often while online."""
        if not self._left:
            return
        if self._connection[0] != link.connections:
            self._connection = link.connections, time.monotonic()
        is_settled = time.monotonic() - self._connection[1] >= SETTLE_SECONDS
        for status, topics in list(self._left.items()):
            said = self._statuses[status]
            if not topics or (said == b"online" and is_settled):
                del self._left[status]
                self._store.remove(KIND, status)
            elif said == b"offline" or is_settled or (status in self._tickets and not said):
                self._clear_next(link, status, topics)

    def _clear_next(self, link: Link, status: str, topics: list[str]) -> None:
        """One at a time, so that Home Assistant drops the device before its state. A refusal is final."""
        ticket = self._tickets.get(status)
        if ticket is None or ticket.outcome == "lost":
            self._tickets[status] = link.send(topics[0], b"", qos=1, retain=True)
        elif ticket.outcome:
            self._tickets[status] = None
            del topics[0]


def _retained(settings: Settings) -> list[str]:
    """`status` is last."""
    topics = Topics(settings.mqtt.prefix, settings.camera.name)
    return [*config_topics(settings) * settings.home_assistant.discovery, topics.state, topics.status]
