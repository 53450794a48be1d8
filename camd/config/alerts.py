"""The [alerts] and [[zone]] tables."""

from typing import Literal

from camd.config.section import Point, Section


class AlertSettings(Section, frozen=True):
    armed: bool = True


class Zone(Section, frozen=True):
    name: str
    points: tuple[Point, ...]
    alerts: tuple[Literal["trespass"], ...] = ("trespass",)
