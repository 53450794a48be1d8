"""Keeps Home Assistant told about the device."""

import msgspec
from paho.mqtt.client import MQTTMessage

from camd.config.settings import Settings
from camd.publish.home_assistant import device_config, device_id
from camd.publish.link import Link
from camd.publish.tickets import Ticket, is_due
from camd.publish.topics import Topics
from camd.runtime.store import Store

KIND = "announced"


class Discovery:
    def __init__(self, settings: Settings, topics: Topics, store: Store) -> None:
        home = settings.home_assistant
        self.subscriptions = [f"{home.prefix}/status"] if home.discovery else []
        self._topic = f"{home.prefix}/device/{device_id(settings)}/config"
        self._topics, self._store = topics, store
        self._announced = store.read(KIND, dict[str, str]).get(self._topic, {})
        """The platform of each entity that Home Assistant may know."""
        self._births = 0
        self.describe(settings)

    def describe(self, settings: Settings) -> None:
        config = device_config(settings, self._topics)
        components = config["components"] if settings.home_assistant.discovery else {}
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

    def hear(self, message: MQTTMessage) -> None:
        self._births += message.payload == b"online"

    def announce(self, link: Link) -> None:
        """Sends the description once for each connection, and each start of Home Assistant."""
        if self._ticket and self._ticket.is_taken:
            if len(self._payloads) > 1:
                self._payloads, self._ticket = self._payloads[1:], None
            elif self._announced != self._platforms:
                self._remember(self._platforms)
        occasion = (link.connections, self._births)
        is_wanted = self._payloads and (occasion != self._sent_for or is_due(self._ticket))
        if is_wanted and (ticket := link.send(self._topic, self._payloads[0], qos=1, retain=True)):
            self._sent_for, self._ticket = occasion, ticket
            self._remember(self._announced | self._platforms)

    def _remember(self, platforms: dict[str, str]) -> None:
        self._announced = platforms
        self._store.put(KIND, self._topic, platforms)
