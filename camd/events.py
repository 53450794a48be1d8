"""The one vocabulary that all outputs share."""

from datetime import datetime, timezone
from functools import lru_cache
from typing import Literal

import msgspec

SCHEMA_VERSION = 1
FALSE_ALARM = "false-alarm"
"""Evidence that follows `acknowledged`, when whoever answered says that nothing had happened."""

AlertType = Literal[
    "fall", "inactivity", "camera", "tamper", "trespass", "loitering", "line", "help", "notice"
]
EventType = Literal["track", AlertType]
EventState = Literal["new", "update", "merged", "split", "end", "suspected", "confirmed", "cleared"]
Posture = Literal["unknown", "stand", "bend", "sit", "lie"]
Direction = Literal["in", "out"]
Box = tuple[float, float, float, float]
"""Left, top, width and height, as fractions of the picture."""


class LastSeen(msgspec.Struct, frozen=True):
    camera: str
    place: str
    time: str


class Event(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Something that happened. Fields that have a default are left out of the JSON while they hold it."""

    schema: int
    id: str
    camera: str
    type: EventType
    state: EventState
    incident: str | None
    time: str
    stream_time: float
    track: int | None
    box: Box | None
    zone: str | None
    posture: Posture | None = None
    confidence: float | None = None
    """From 0 to 1: how sure camd is that the track is a person."""
    evidence: tuple[str, ...] = ()
    """The observations that raised or cleared an alert."""
    direction: Direction | None = None
    count: int | None = None
    """How many have crossed the line in this direction since the start."""
    trail: tuple[tuple[float, float, float], ...] = ()
    """On a track's `end`, with refined trails: stream time, then x and y of the feet as fractions."""
    test: bool = False
    """Sent on request, to try the path to the user. Nothing has happened."""
    last_seen: LastSeen | None = None
    """On an inactivity alert: the last sign of life anywhere in the home."""
    text: str | None = None
    """What a notice says."""
    by: str | None = None
    """On the `cleared` event of an acknowledgement: a contact's name, "the page" or "MQTT"."""
    follows: str | None = None
    """On the first event of a reminder that someone is still down: the incident that was acknowledged."""

    @property
    def is_alert(self) -> bool:
        return self.type != "track"

    def to_json(self) -> bytes:
        return msgspec.json.encode(self)


class Track(msgspec.Struct, frozen=True):
    """A confirmed track as it is known at the current frame."""

    id: int
    box: Box
    """The whole body, hidden parts too, as far as it lies within the picture."""
    posture: Posture
    confidence: float
    occluded: bool


class EventStamper:
    """Gives events their camera, ids and times. Ids repeat between runs unless `run_id` differs."""

    def __init__(self, camera: str, run_id: str) -> None:
        self._camera = camera
        self._run_id = run_id
        self._count = 0

    def incident(self, kind: EventType, number: int) -> str:
        return f"{self._run_id}-{kind}-{number}"

    def stamp(
        self,
        kind: EventType,
        state: EventState,
        stream_time: float,
        wall_time: float,
        *,
        incident: str | None = None,
        track: int | None = None,
        box: Box | None = None,
        zone: str | None = None,
        posture: Posture | None = None,
        confidence: float | None = None,
        evidence: tuple[str, ...] = (),
        direction: Direction | None = None,
        count: int | None = None,
        test: bool = False,
        last_seen: LastSeen | None = None,
        text: str | None = None,
    ) -> Event:
        self._count += 1
        return Event(
            schema=SCHEMA_VERSION,
            id=f"{self._run_id}-{self._count}",
            camera=self._camera,
            type=kind,
            state=state,
            incident=incident,
            time=iso_time(wall_time),
            stream_time=round(stream_time * 1000) / 1000,
            track=track,
            box=box,
            zone=zone,
            posture=posture,
            confidence=confidence,
            evidence=evidence,
            direction=direction,
            count=count,
            test=test,
            last_seen=last_seen,
            text=text,
        )


def iso_time(unix_time: float) -> str:
    """Only the minute goes through `datetime`, which would cost more than all the rest of an event."""
    seconds, fraction = divmod(unix_time, 1)
    minute, milliseconds = divmod(1000 * int(seconds) + round(fraction * 1e6) // 1000, 60_000)
    digits = str(100_000 + milliseconds)
    return f"{_iso_minute(minute)}{digits[1:3]}.{digits[3:]}Z"


@lru_cache(maxsize=1)
def _iso_minute(minute: int) -> str:
    return datetime.fromtimestamp(60 * minute, timezone.utc).isoformat()[:-8]
