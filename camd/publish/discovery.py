"""Keeps Home Assistant told about a camera's devices."""

from collections.abc import Sequence
from typing import Any

import msgspec
from paho.mqtt.client import MQTTMessage

from camd.config.settings import Settings
from camd.publish.home_assistant import buttons_config, config_topics, device_config
from camd.publish.link import Link
from camd.publish.tickets import Ticket, is_due
from camd.publish.topics import Topics
from camd.runtime.store import Store

KIND = "announced"


class Discovery:
    def __init__(self, settings: Settings, topics: Topics, store: Store) -> None:
        home = settings.home_assistant
        self.subscriptions = [f"{home.prefix}/status"] if home.discovery else []
        self._topics = topics
        self._devices = [_Device(topic, store) for topic in config_topics(settings)]
        self._siblings: Sequence[Settings] = ()
        self._births = 0
        self.describe(settings)

    def describe(self, settings: Settings) -> None:
        self._settings = settings
        configs = (
            device_config(settings, self._topics, self._siblings),
            buttons_config(settings, self._topics),
        )
        for device, config in zip(self._devices, configs, strict=True):
            device.describe(config, settings.home_assistant.discovery)

    def set_siblings(self, siblings: Sequence[Settings]) -> None:
        self._siblings = siblings
        self.describe(self._settings)

    def hear(self, message: MQTTMessage) -> None:
        self._births += message.payload == b"online"

    def announce(self, link: Link) -> None:
        """Sends the descriptions once for each connection, and each start of Home Assistant."""
        for device in self._devices:
            device.announce(link, (link.connections, self._births))
            if device.is_waiting:  # so that a broker that refuses discovery is named once
                break


class _Device:
    def __init__(self, topic: str, store: Store) -> None:
        self._topic, self._store = topic, store
        self._announced = store.read(KIND, dict[str, str]).get(topic, {})
        """The platform of each entity that Home Assistant may know."""

    def describe(self, config: dict[str, Any], is_wanted: bool) -> None:
        components = config["components"] if is_wanted else {}
        self._platforms = {key: part["platform"] for key, part in components.items()}
        # An entity that is merely left out would stay. It goes when it is sent with its platform alone.
        gone = {key: {"platform": kind} for key, kind in self._announced.items() if key not in components}
        if components:
            configs = [config | {"components": components | gone}] * bool(gone) + [config]
            self._payloads = [msgspec.json.encode(each) for each in configs]
        else:
            self._payloads = [b""] * bool(gone)
        self._sent_for: tuple[int, int] | None = None
        self._ticket: Ticket | None = None

    @property
    def is_waiting(self) -> bool:
        return bool(self._payloads) and not (self._ticket and self._ticket.is_taken)

    def announce(self, link: Link, occasion: tuple[int, int]) -> None:
        if self._ticket and self._ticket.is_taken:
            if len(self._payloads) > 1:
                self._payloads, self._ticket = self._payloads[1:], None
            elif self._announced != self._platforms:
                self._remember(self._platforms)
        is_wanted = self._payloads and (occasion != self._sent_for or is_due(self._ticket))
        if is_wanted and (ticket := link.send(self._topic, self._payloads[0], qos=1, retain=True)):
            self._sent_for, self._ticket = occasion, ticket
            self._remember(self._announced | self._platforms)

    def _remember(self, platforms: dict[str, str]) -> None:
        self._announced = platforms
        self._store.put(KIND, self._topic, platforms)
