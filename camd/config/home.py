"""The [home] table, and the [[room]] tables of further cameras."""

from typing import Annotated

from msgspec import Meta, field

from camd.config.alerts import MAX_LINES, MAX_ZONES, AlertSettings, Line, Outline, Zone
from camd.config.analysis import (
    ClassifierSettings,
    MemorySettings,
    SceneSettings,
    SecondLookSettings,
    TrackingSettings,
)
from camd.config.camera import CameraSettings
from camd.config.daemon import EvidenceSettings
from camd.config.section import Section
from camd.config.unwarp import UnwarpSettings

MAX_CAMERAS = 8
MAX_PAUSE_MINUTES = 240


class HomeSettings(Section, frozen=True):
    name: str = ""
    """Boards with one broker and one name are [one home](home.md#several-boards)."""
    morning: str | None = None
    """When to send [the morning message](home.md#notices), such as `"09:00"`."""
    phone: str | None = None
    """The resident's number, which urgent notifications offer to call."""


class Room(Section, frozen=True):
    """`load_settings` fills in what it inherits from the top level."""

    camera: CameraSettings
    unwarp: UnwarpSettings = field(default_factory=UnwarpSettings)
    scene: SceneSettings = field(default_factory=SceneSettings)
    tracking: TrackingSettings = field(default_factory=TrackingSettings)
    alerts: AlertSettings = field(default_factory=AlertSettings)
    memory: MemorySettings = field(default_factory=MemorySettings)
    evidence: EvidenceSettings = field(default_factory=EvidenceSettings)
    zone: Annotated[tuple[Zone, ...], Meta(max_length=MAX_ZONES)] = ()
    line: Annotated[tuple[Line, ...], Meta(max_length=MAX_LINES)] = ()
    ignore: tuple[Outline, ...] = ()
    privacy: tuple[Outline, ...] = ()
    second_look: SecondLookSettings = field(default_factory=SecondLookSettings)
    classifier: ClassifierSettings = field(default_factory=ClassifierSettings)


ROOM_TABLES = Room.__struct_fields__
