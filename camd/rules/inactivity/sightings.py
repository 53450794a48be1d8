"""What each room tells the others. From the same sightings, every room draws the same conclusions."""

from collections.abc import Sequence
from typing import Literal

import msgspec

from camd.config.section import Seconds
from camd.events import Box, LastSeen, iso_time
from camd.people.whereabouts import Status

SAME_WALK_S = 10.0  # chosen: views overlap, so the next room may see the end of a walk to a door
WENT_OUT = ("night-outing", "long-absence")


class Absence(msgspec.Struct, frozen=True):
    """A reason to ring, once the home has shown no sign of life for `wait_s`. With 0 it never rings."""

    evidence: Literal["vanished", "door", "out-of-bed", "night-outing", "long-absence"]
    wait_s: Seconds
    name: str = ""
    """The door's or the bed's."""


class Sighting(msgspec.Struct, frozen=True, omit_defaults=True):
    """Other boards read it, so a new field needs a default."""

    camera: str
    place: str
    stamp: float = 0.0
    """Orders signs of life in the home. It is near the Unix time of this room's last, or 0 with none."""
    seen_at: float = 0.0
    """That time by the room's own clock, which may be wrong."""
    quiet_s: Seconds = 0.0
    """Since the last sign of life that this room knows of, anywhere."""
    status: Status = "unseen"
    box: Box | None = None
    is_resting: bool = False
    is_occupied: bool = False
    """Someone settled here, away from any exit, and has not been seen to leave."""
    absence: Absence | None = None
    """What it means if they are not seen after this room."""
    out_of_bed: Absence | None = None
    rings: bool = False
    """Its inactivity alert is open."""
    answers: int = 0
    """How many of the home's alerts it knows to have been acknowledged since `answers_after`."""
    answered_stamp: float = 0.0
    """An absence that began by then has been acknowledged."""
    counts_stillness: bool = False
    is_watching: bool = True
    is_reachable: bool = True
    """False if its board is lost or its analysis has stopped, so that it could raise no alert."""
    answers_after: float = 0.0
    """The stamp of the last sign of life before the latest acknowledgement."""
    newest_stamp: float = 0.0
    """Of the sign of life that `quiet_s` counts from."""
    still_s: Seconds = 0.0
    """What its clock of stillness shows."""
    has_gap: bool = False
    """It has been off or blind since that sign of life, so its clocks may be behind."""
    is_stored: bool = False
    """It comes from a disk or a retained message. Its age is unknown, so it sets no clock."""

    @property
    def last_seen(self) -> LastSeen | None:
        return LastSeen(self.camera, self.place, iso_time(self.seen_at)) if self.seen_at else None


class RestOfHome(msgspec.Struct, frozen=True):
    """What a room is told. The default is a camera on its own."""

    rooms: tuple[Sighting, ...] = ()
    is_away: bool = False
    is_paused: bool = False
    needs_sightings: bool = False
    """Signs of life are wanted, even if this room has no alert that depends on them."""
    is_known: bool = True
    """False until the other rooms have had time to report."""


def latest(rooms: Sequence[Sighting]) -> Sighting:
    """The room that last saw the person."""
    newest = min(rooms, key=lambda it: (-it.stamp, it.camera))
    if newest.is_occupied:
        return newest
    # A door that was just used says more than the next room's last glimpse.
    doors = [it for it in rooms if it.absence and it.absence.evidence != "vanished"]
    just_used = [it for it in doors if newest.stamp - it.stamp < SAME_WALK_S]
    return min(just_used, key=lambda it: (-it.stamp, it.camera), default=newest)


def is_out(rooms: Sequence[Sighting]) -> bool:
    """A visitor who leaves while someone sleeps in another room does not empty the home."""
    absence = latest(rooms).absence
    return bool(absence and absence.evidence in WENT_OUT) and not any(it.is_occupied for it in rooms)


def absence_in(rooms: Sequence[Sighting]) -> Absence | None:
    """The one that rings soonest, unless it has been acknowledged."""
    last = latest(rooms)
    if 0 < max(it.answered_stamp for it in rooms) >= last.stamp:
        return None
    if is_out(rooms):
        absences = [last.absence]
    else:
        absences = [last.absence] if last.absence and last.absence.evidence not in WENT_OUT else []
        absences += [] if last.is_resting else [it.out_of_bed for it in rooms]
    return min((it for it in absences if it and it.wait_s), key=lambda it: it.wait_s, default=None)


def speakers(rooms: Sequence[Sighting], last: Sighting) -> list[str]:
    """Which of these rooms can raise the home's alert, in their order: first the last to see the person."""
    return sorted((it.camera for it in rooms if it.is_reachable), key=lambda it: (it != last.camera, it))
