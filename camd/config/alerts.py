"""The [alerts] and [[zone]] tables."""

from typing import Annotated, Literal

from msgspec import Meta

from camd.config.section import Point, Seconds, Section

MAX_ZONES = 12
MAX_POINTS = 32


class AlertSettings(Section, frozen=True):
    armed: bool = True
    dwell_s: Seconds = 0.6
    fall_confirm_s: Seconds = 3.0
    collapse_s: Seconds = 30.0
    fall_repeat_s: Annotated[float, Meta(ge=1, le=86_400)] = 60.0


class Zone(Section, frozen=True):
    name: str
    points: Annotated[tuple[Point, ...], Meta(max_length=MAX_POINTS)]
    alerts: tuple[Literal["trespass", "loitering"], ...] | None = None
    """When absent: trespass, unless the zone is a resting place."""
    loiter_s: Seconds = 60.0
    resting: bool = False

    def raises(self, kind: str) -> bool:
        return kind in self.alerts if self.alerts is not None else kind == "trespass" and not self.resting
