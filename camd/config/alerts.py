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
    start: str
    """A local time, such as `"22:00"`."""
    end: str
    """An end that is not after the start falls on the next day."""
    days: tuple[Day, ...] = DAYS
    """The days on which the period starts."""


def minute_of(text: str) -> int:
    hours, minutes = text.split(":")
    return 60 * int(hours) + int(minutes)


class Outline(Section, frozen=True):
    """A polygon that marks a part of the picture."""

    points: Annotated[tuple[Point, ...], Meta(max_length=MAX_POINTS)]
    """The polygon's corners."""
    name: str = ""
    """A label."""


class Exit(Outline, frozen=True):
    kind: Literal["door", "front-door"] | None = None
    """A `door` leads to a room with no camera, and a `front-door` out of the home."""
    absent_s: Seconds | None = None
    """This door's wait, in place of `alerts.inactivity.absent_s`."""


class InactivitySettings(Section, frozen=True):
    still_s: Seconds = 0.0
    """Time with no sign of life before an [inactivity alert](alerts.md#inactivity). 0 is off."""
    vanished_s: Seconds = 0.0
    """The same, after someone vanishes away from any exit. 0 is off."""
    schedule: tuple[Period, ...] = ()
    """When `still_s` counts, from zero in each stretch. If empty, always."""
    while_out: bool = True
    """Count `still_s` after someone leaves by an exit with no `kind`. False spares an alert on a long outing,
    but misses a fall in another room."""
    exits: tuple[Exit, ...] = ()
    """Doorways inside the picture. Outline them whole, as the body's middle is tested."""
    repeat_s: Annotated[float, Meta(ge=1, le=86_400)] = 300.0
    """Time between repeats of the alert."""
    absent_s: Seconds = 1800.0
    """The wait for someone behind a door, or out of bed at night."""
    night: Period = Period("23:00", "06:00")
    """The period that counts as night."""
    night_outing_s: Seconds = 0.0
    """The wait after leaving by the front door at night. 0 is off."""
    long_absence_s: Seconds = 0.0
    """The same, at any hour. 0 is off."""

    @property
    def is_on(self) -> bool:
        return bool(self.still_s or self.vanished_s or any(it.kind for it in self.exits))


class AlertSettings(Section, frozen=True):
    armed: bool = True
    """Whether trespass, loitering and line alerts start switched on."""
    exit_delay_s: Seconds = 0.0
    """Time from arming until it takes effect. A restart has none."""
    schedule: tuple[Period, ...] = ()
    """The periods in which arming applies. If empty, always."""
    timezone: str | None = None
    """For schedules and messages, such as `"Europe/Paris"`. If unset, the system's."""
    dwell_s: Seconds = 0.8
    """Time in a zone before it is trespass."""
    fall_confirm_s: Seconds = 2.0
    """Time down before a suspected fall is confirmed."""
    collapse_s: Seconds = 30.0
    """Time down that counts as a fall, though no drop was seen."""
    fall_repeat_s: Annotated[float, Meta(ge=1, le=86_400)] = 60.0
    """Time between repeats of a fall or a call for help."""
    tamper: bool = True
    """Raise [tamper and blindness](alerts.md#tamper-and-blindness) alerts."""
    tamper_s: Annotated[float, Meta(ge=1, le=3600)] = 5.0
    """How long either must last."""
    inactivity: InactivitySettings = field(default_factory=InactivitySettings)
    screens: bool = True
    """Learn televisions, and ignore them while they play."""

    @property
    def local_time(self) -> tzinfo | None:
        """None stands for the system's time zone."""
        if not self.timezone:
            return None
        from zoneinfo import ZoneInfo  # only here, as it costs memory

        return ZoneInfo(self.timezone)


class Zone(Section, frozen=True):
    name: str
    """A unique name, which events carry."""
    points: Annotated[tuple[Point, ...], Meta(max_length=MAX_POINTS)]
    """The polygon's corners."""
    alerts: tuple[Literal["trespass", "loitering"], ...] | None = None
    """What it raises. If unset, trespass, or nothing in a resting place."""
    loiter_s: Seconds = 60.0
    """Time inside before `loitering`."""
    resting: bool = False
    """A resting place, such as a sofa. A body centred in it raises no fall."""
    bed: bool = False
    """Raise [an alert](alerts.md#inactivity) if its sleeper does not return at night. Needs `resting`."""

    def raises(self, kind: str) -> bool:
        return kind in self.alerts if self.alerts is not None else kind == "trespass" and not self.resting


class Line(Section, frozen=True):
    name: str
    """A unique name, which events carry."""
    points: tuple[Point, Point]
    """Its two ends."""
    direction: Literal["both", "in", "out"] = "both"
    """Which crossings alert. Facing from the first point to the second, `in` is left to right."""
