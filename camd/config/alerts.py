"""The [alerts] table, and the shapes drawn on the picture: [[zone]], [[line]] and [[ignore]]."""

from datetime import tzinfo
from typing import Annotated, Literal, get_args

from msgspec import Meta, field

from camd.config.section import Point, Seconds, Section

MAX_ZONES = 12
MAX_LINES = 8
MAX_POINTS = 32

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS: tuple[Day, ...] = get_args(Day)


class Period(Section, frozen=True):
    """Local times as "HH:MM". An end that is not after the start falls on the next day."""

    start: str
    end: str
    days: tuple[Day, ...] = DAYS
    """The days on which it starts."""


def minute_of(text: str) -> int:
    hours, minutes = text.split(":")
    return 60 * int(hours) + int(minutes)


class Outline(Section, frozen=True):
    """A polygon that marks a part of the picture."""

    points: Annotated[tuple[Point, ...], Meta(max_length=MAX_POINTS)]
    name: str = ""


class Exit(Outline, frozen=True):
    kind: Literal["door", "front-door"] | None = None
    """A `door` leads to a room with no camera. When absent, where it leads is unknown."""
    absent_s: Seconds | None = None
    """For a door, in place of the table's own."""


class InactivitySettings(Section, frozen=True):
    """A wait of 0 turns that alert off."""

    still_s: Seconds = 0.0
    vanished_s: Seconds = 0.0
    schedule: tuple[Period, ...] = ()
    """When `still_s` counts."""
    while_out: bool = True
    """Whether it counts after someone went out by an exit, which may only lead to the bathroom."""
    exits: tuple[Exit, ...] = ()
    repeat_s: Annotated[float, Meta(ge=1, le=86_400)] = 300.0
    absent_s: Seconds = 1800.0
    """How long someone may stay behind a door, or out of bed at night with no sign of life."""
    night: Period = Period("23:00", "06:00")
    night_outing_s: Seconds = 0.0
    long_absence_s: Seconds = 0.0

    @property
    def is_on(self) -> bool:
        return bool(self.still_s or self.vanished_s or any(it.kind for it in self.exits))


class AlertSettings(Section, frozen=True):
    armed: bool = True
    exit_delay_s: Seconds = 0.0
    schedule: tuple[Period, ...] = ()
    timezone: str | None = None
    dwell_s: Seconds = 0.8
    fall_confirm_s: Seconds = 2.0
    collapse_s: Seconds = 30.0
    fall_repeat_s: Annotated[float, Meta(ge=1, le=86_400)] = 60.0
    tamper: bool = True
    tamper_s: Annotated[float, Meta(ge=1, le=3600)] = 5.0
    inactivity: InactivitySettings = field(default_factory=InactivitySettings)
    screens: bool = True
    """Whether televisions are learnt, and ignored while they play."""

    @property
    def local_time(self) -> tzinfo | None:
        """None stands for the system's time zone."""
        if not self.timezone:
            return None
        from zoneinfo import ZoneInfo  # only here, as it costs memory

        return ZoneInfo(self.timezone)


class Zone(Section, frozen=True):
    name: str
    points: Annotated[tuple[Point, ...], Meta(max_length=MAX_POINTS)]
    alerts: tuple[Literal["trespass", "loitering"], ...] | None = None
    """When absent: trespass, unless the zone is a resting place."""
    loiter_s: Seconds = 60.0
    resting: bool = False
    bed: bool = False
    """A resting place where someone spends the night, and is missed if they do not come back to it."""

    def raises(self, kind: str) -> bool:
        return kind in self.alerts if self.alerts is not None else kind == "trespass" and not self.resting


class Line(Section, frozen=True):
    name: str
    points: tuple[Point, Point]
    direction: Literal["both", "in", "out"] = "both"
    """Which crossings alert. Facing from the first point to the second, "in" is from left to right."""
