"""The tables that only the daemon reads."""

from camd.config.section import Section


class MqttSettings(Section, frozen=True):
    url: str = "mqtt://localhost:1883"
    prefix: str = "camd"


class ServiceSettings(Section, frozen=True):
    state_dir: str | None = None
