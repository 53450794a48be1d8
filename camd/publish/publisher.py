"""Events, state and statistics out to MQTT, and commands in. Only `close` ever waits."""

from __future__ import annotations

import logging
from collections.abc import Iterable

import msgspec
from paho.mqtt.client import MQTTMessage

from camd.config.daemon import MqttSettings, broker_address
from camd.events import Event
from camd.publish.link import Link, wait_until
from camd.publish.outbox import Outbox
from camd.publish.topics import Topics

log = logging.getLogger(__name__)

FLUSH_SECONDS = 3.0
MAX_COMMAND_BYTES = 16
_SWITCH = {b"ON": True, b"OFF": False}


class Publisher:
    def __init__(self, settings: MqttSettings, camera: str) -> None:
        self._topics = Topics(settings.prefix, camera)
        self._link = Link(broker_address(settings.url), self._topics, self._on_command)
        self._outbox = Outbox(settings.max_queued_alerts)
        self._in_flight: dict[int, Event] = {}
        self._state = b""
        self._state_sent = (0, b"")
        self._tracks_dropped = 0
        self._commands_ignored = 0
        self.armed_command: bool | None = None
        """The last valid word on `armed/set`."""

    def __enter__(self) -> Publisher:
        self._link.open()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def online(self) -> bool:
        return self._link.online

    def publish(self, events: Iterable[Event]) -> None:
        """Also sends whatever waits, so call it on every turn of the loop, with or without events."""
        for event in events:
            if event.is_alert:
                self._outbox.add(event)
                self._send_alerts()
            elif self._link.send(self._topics.track, event.to_json(), qos=0) is None:
                self._tracks_dropped += 1
        self._send_alerts()
        self._send_state()

    def set_state(self, state: object) -> None:
        """Only the newest state is kept. It is sent when it changes, and on every connection."""
        self._state = msgspec.json.encode(state)
        self._send_state()

    def send_stats(self, stats: object) -> None:
        self._link.send(self._topics.stats, msgspec.json.encode(stats), qos=0)

    def counters(self) -> dict[str, int]:
        return {
            "mqtt_alerts_dropped": self._outbox.dropped,
            "mqtt_track_events_dropped": self._tracks_dropped,
            "mqtt_commands_ignored": self._commands_ignored,
        }

    def undelivered(self) -> list[Event]:
        """Alerts that the broker has not acknowledged, oldest first."""
        self._forget_delivered()
        return [*self._in_flight.values(), *self._outbox]

    def close(self) -> None:
        def flushed() -> bool:
            self.publish(())
            return not self.undelivered()

        wait_until(flushed, FLUSH_SECONDS)
        self._link.close()
        for alert in self.undelivered():
            log.error("never reached the broker: %s", alert.to_json().decode())

    def _forget_delivered(self) -> None:
        self._in_flight = {key: alert for key, alert in self._in_flight.items() if self._link.awaits(key)}

    def _send_alerts(self) -> None:
        self._forget_delivered()
        while self._outbox and self._link.has_room(qos=1):
            alert = self._outbox.oldest()
            ticket = self._link.send(self._topics.alert(alert.type), alert.to_json(), qos=1)
            if ticket is None:
                return
            self._in_flight[ticket] = self._outbox.remove_oldest()

    def _send_state(self) -> None:
        due = (self._link.connections, self._state)
        if not self._state or due == self._state_sent or self._outbox:  # Alerts go first.
            return
        if self._link.send(self._topics.state, self._state, qos=1, retain=True) is not None:
            self._state_sent = due

    def _on_command(self, message: MQTTMessage) -> None:
        short = len(message.payload) <= MAX_COMMAND_BYTES
        armed = _SWITCH.get(bytes(message.payload).strip().upper()) if short else None
        # A retained command is an old one, and would undo the settings at every start.
        if armed is not None and not message.retain:
            self.armed_command = armed
            return
        self._commands_ignored += 1
        if self._commands_ignored.bit_count() == 1:  # The 1st, 2nd, 4th and so on: never a flood.
            log.warning("ignored a message on %s: send ON or OFF, not retained", self._topics.set_armed)
