"""The whole settings file."""

from typing import Annotated

from msgspec import Meta, field
from msgspec.structs import asdict, replace

from camd.config.alerts import MAX_LINES, MAX_ZONES, AlertSettings, Line, Outline, Zone
from camd.config.analysis import (
    ClassifierSettings,
    MemorySettings,
    SceneSettings,
    SecondLookSettings,
    TrackingSettings,
)
from camd.config.camera import CameraSettings
from camd.config.daemon import EvidenceSettings, HomeAssistantSettings, MqttSettings, ServiceSettings
from camd.config.home import MAX_CAMERAS, HomeSettings, Room
from camd.config.notify import MAX_CONTACTS, Contact
from camd.config.section import Section
from camd.config.unwarp import UnwarpSettings
from camd.config.web import WebSettings


class Settings(Section, frozen=True):
    camera: CameraSettings = field(default_factory=CameraSettings)
    mqtt: MqttSettings = field(default_factory=MqttSettings)
    unwarp: UnwarpSettings = field(default_factory=UnwarpSettings)
    scene: SceneSettings = field(default_factory=SceneSettings)
    tracking: TrackingSettings = field(default_factory=TrackingSettings)
    alerts: AlertSettings = field(default_factory=AlertSettings)
    memory: MemorySettings = field(default_factory=MemorySettings)
    service: ServiceSettings = field(default_factory=ServiceSettings)
    evidence: EvidenceSettings = field(default_factory=EvidenceSettings)
    home_assistant: HomeAssistantSettings = field(default_factory=HomeAssistantSettings)
    web: WebSettings = field(default_factory=WebSettings)
    zone: Annotated[tuple[Zone, ...], Meta(max_length=MAX_ZONES)] = ()
    """Areas that raise alerts, or are resting places."""
    line: Annotated[tuple[Line, ...], Meta(max_length=MAX_LINES)] = ()
    """Lines whose crossings are counted and raise alerts."""
    ignore: tuple[Outline, ...] = ()
    """Ignore masks, in which nothing is seen, not even a fall."""
    privacy: tuple[Outline, ...] = ()
    """Privacy masks, which are black in pictures but still watched."""
    notify: Annotated[tuple[Contact, ...], Meta(max_length=MAX_CONTACTS)] = ()
    """The contacts who get [notifications](notifications.md)."""
    second_look: SecondLookSettings = field(default_factory=SecondLookSettings)
    classifier: ClassifierSettings = field(default_factory=ClassifierSettings)
    room: Annotated[tuple[Room, ...], Meta(max_length=MAX_CAMERAS - 1)] = ()
    """[Further cameras](home.md#several-cameras), each with its own tables."""
    home: HomeSettings = field(default_factory=HomeSettings)

    @property
    def cameras(self) -> "list[Settings]":
        """Each camera's own settings, as if it were the only one. The top level's comes first."""
        return [replace(self, room=()), *(replace(self, room=(), **asdict(room)) for room in self.room)]

    @property
    def watches_inactivity(self) -> bool:
        return self.alerts.inactivity.is_on or any(zone.bed for zone in self.zone)

    @property
    def needs_broker(self) -> bool:
        """False with contacts and no broker named: a local one is then used if it is there."""
        return not self.notify or self.mqtt.is_named or bool(self.home.name)
