"""Events, state, pictures and statistics out to MQTT, and commands in. Only `close` ever waits."""

from __future__ import annotations

import logging
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import msgspec
from paho.mqtt.client import MQTTMessage

from camd.config.settings import Settings
from camd.events import Event
from camd.publish.client import Broker
from camd.publish.commands import Commands
from camd.publish.discovery import Discovery
from camd.publish.identity import client_id
from camd.publish.link import Link
from camd.publish.outbox import Outbox
from camd.publish.presence import REPEAT_SECONDS
from camd.publish.removed import RemovedCameras
from camd.publish.tickets import Ticket, Verdict, is_due
from camd.publish.topics import Topics
from camd.runtime.store import Store
from camd.runtime.timed_waits import wait_until

log = logging.getLogger(__name__)

FLUSH_SECONDS = 3.0
WAITING_SNAPSHOTS = 8


class Publisher:
    """Safe to use from several threads."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self._topics = topics = Topics(settings.mqtt.prefix, settings.camera.name)
        self._store, self._needs_broker = store, settings.needs_broker
        self._outbox = Outbox(settings.mqtt.max_queued_alerts, store)
        self.commands = Commands(topics)
        self._discovery = Discovery(settings, topics, store)
        self._removed = RemovedCameras(store)
        subscriptions = [*self.commands.forms, *self._discovery.subscriptions]
        self._link = Link(Broker(settings.mqtt), client_id(settings), topics, subscriptions, self._on_message)
        self._lock = threading.RLock()
        self._state = b""
        self._state_sent = (0, b"")
        self._snapshots: deque[bytes] = deque(maxlen=WAITING_SNAPSHOTS)
        self._snapshot: tuple[bytes, Ticket] | None = None
        """The one on its way."""
        self._tracks_dropped = 0
        self._state_ticket: Ticket | None = None
        self._heard: dict[str, bool] = {}
        self.test_verdict: Verdict | None = None
        """Of the latest test alert, once the broker has answered."""

    def __enter__(self) -> Publisher:
        self._link.open()
        self._store.on_settled = self._send_waiting
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def online(self) -> bool:
        return self._link.online

    @property
    def error(self) -> str | None:
        """Why the broker is offline, or what is wrong although it is online."""
        return self._link.error

    @property
    def has_listener(self) -> bool:
        """Whether the latest alert, or the latest state, had a subscriber."""
        return self.online and any(self._heard.values())

    @property
    def has_backlog(self) -> bool:
        return bool(self._outbox or self._snapshots)

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Alerts and other records added in this block reach the disk together."""
        with self._lock, self._store.together():  # Every thread takes the two locks in this order.
            yield

    def publish(self, events: Iterable[Event]) -> None:
        """Also sends whatever waits, so call it often, with or without events."""
        with self._lock:
            self._send_waiting()  # Before track events can take the room.
            for event in events:
                if event.is_alert:
                    self._outbox.add(event)
                    self.test_verdict = None if event.test else self.test_verdict
                    continue
                ticket = self._link.send(self._topics.track, event.to_json(), qos=0)
                self._tracks_dropped += ticket is None or ticket.outcome == "refused"
            if self._store.error:  # Otherwise new alerts go as soon as they are saved.
                self._send_waiting()

    def load(self) -> None:
        """Takes the waiting alerts from a store that was read late."""
        with self._lock:
            self._outbox.load()

    def set_state(self, state: object) -> None:
        """Only the newest state is kept. It is sent when it changes, and on every connection."""
        self._state = msgspec.json.encode(state)
        self._send_waiting()

    def send_stats(self, stats: object) -> None:
        with self._lock:
            self._link.send(self._topics.stats, msgspec.json.encode(stats), qos=0)

    def send_snapshot(self, jpeg: bytes) -> None:
        with self._lock:
            self._snapshots.append(jpeg)
            self._send_waiting()

    def forget_snapshots(self) -> None:
        with self._lock:
            self._snapshots.clear()
            self._snapshot = None

    def reconfigure(self, settings: Settings) -> None:
        with self._lock:
            self._needs_broker = settings.needs_broker
            self._discovery.describe(settings)

    def set_siblings(self, siblings: Sequence[Settings]) -> None:
        """The daemon's other cameras. Those that an earlier run had, and this one has not, are withdrawn."""
        with self._lock:
            self._discovery.set_siblings(siblings)
            self._link.listen_to(self._removed.find(siblings))

    def counters(self) -> dict[str, int]:
        return {
            "mqtt_alerts_dropped": self._outbox.dropped,
            "mqtt_messages_refused": self._link.refusals,
            "mqtt_track_events_dropped": self._tracks_dropped,
            "mqtt_commands_ignored": self.commands.ignored,
        }

    def undelivered(self) -> list[Event]:
        """Alerts that the broker has not acknowledged, oldest first."""
        with self._lock:
            self._forget_delivered()
            return [entry.alert for entry in self._outbox]

    def close(self) -> None:
        def flushed() -> bool:
            self.publish(())
            return not self.undelivered() and not (self.online and self._snapshots)

        wait_until(flushed, FLUSH_SECONDS if self._needs_broker or self.online else 0)
        self._store.on_settled = lambda: None
        with self._lock:
            self._link.close()
        left = self.undelivered()
        if left and self._needs_broker and not self._store.error:
            log.warning("%d alerts wait in %s for the next start", len(left), self._store.path)
        for alert in left if self._store.error else ():
            log.error("never reached the broker: %s", alert.to_json().decode())

    def _send_waiting(self) -> None:
        with self._lock:
            self._forget_delivered()
            if self.online and self._send_alerts():  # Alerts go first.
                self._discovery.announce(self._link)
                self._send_state()
                self._send_snapshot()
                self._removed.withdraw(self._link)

    def _forget_delivered(self) -> None:
        for entry in self._outbox:
            verdict = entry.ticket.outcome if entry.ticket else None
            if verdict is None or verdict == "lost" or entry.judged is entry.ticket:
                continue
            entry.judged = entry.ticket
            if entry.alert.type == "fall" or verdict == "accepted":  # Some subscribe to falls alone.
                self._heard["alert"] = verdict == "accepted"
            self.test_verdict = verdict if entry.alert.test else self.test_verdict
            if verdict != "refused":
                self._outbox.remove(entry)

    def _send_alerts(self) -> bool:
        """Returns whether all that can be sent has been."""
        connection = self._link.connection  # On a newer one, an alert could overtake those lost with this.
        for entry in self._outbox:
            if is_due(entry.ticket):
                if not connection or not self._outbox.may_send(entry):
                    return False
                topic = self._topics.alert(entry.alert.type)
                entry.ticket = connection.send(topic, entry.alert.to_json(), qos=1)
                if entry.ticket is None:
                    return False
        return True

    def _send_state(self) -> None:
        ticket = self._state_ticket
        if ticket and ticket.outcome is None and self._state_sent[1] == self._state:
            return
        if ticket and ticket.outcome not in (None, "lost"):
            self._heard["state"] = ticket.outcome == "accepted"
        due = (self._link.connections, self._state)
        is_forgotten = ticket and not self._link.retains and ticket.age >= REPEAT_SECONDS
        is_wanted = self._state and (due != self._state_sent or is_due(ticket) or is_forgotten)
        if is_wanted and (ticket := self._link.send(self._topics.state, due[1], qos=1, retain=True)):
            self._state_sent, self._state_ticket = due, ticket

    def _send_snapshot(self) -> None:
        """One at a time, so that on a slow network an alert waits behind one picture at most.

        A refused one is given up: it is still among the evidence.
        """
        if self._snapshot:
            jpeg, sent = self._snapshot
            if sent.outcome is None:
                return
            if sent.outcome == "lost" and len(self._snapshots) < WAITING_SNAPSHOTS:
                self._snapshots.appendleft(jpeg)
            self._snapshot = None
        if self._snapshots and (ticket := self._link.send(self._topics.snapshot, self._snapshots[0], qos=1)):
            self._snapshot = self._snapshots.popleft(), ticket

    def _on_message(self, message: MQTTMessage) -> None:
        if message.topic in self._discovery.subscriptions:
            self._discovery.hear(message)
        elif not self._removed.hear(message):
            self.commands.receive(message)
