"""What it means that someone is not where this room last saw them: doors, the front door and the bed."""

from datetime import datetime

from camd.config.settings import Settings
from camd.people.exits import Exits
from camd.people.whereabouts import Whereabouts
from camd.rules.inactivity.sightings import Absence
from camd.rules.zones.arming import is_scheduled

MIN_IN_BED_S = 300.0  # chosen: longer than walking past it, or sitting down to take off slippers


class Absences:
    def __init__(self, settings: Settings, exits: Exits, whereabouts: Whereabouts) -> None:
        self._exits, self._where = exits, whereabouts
        self.in_bed_s = 0.0
        self.left_bed: str | None = None
        """The name of the bed that someone left this night."""
        self._bed: str | None = None
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._wanted, self._zone = settings.alerts.inactivity, settings.alerts.local_time
        if self.left_bed not in [zone.name for zone in settings.zone if zone.bed]:
            self.left_bed = None

    def follow_bed(self, step: float, wall_time: float) -> None:
        where = self._where
        bed = self._exits.bed_at(where.place) if where.place and where.status == "in-view" else None
        if bed is None and self.in_bed_s >= MIN_IN_BED_S and self._is_night(wall_time):
            self.left_bed = self._bed
        self._bed, self.in_bed_s = bed, self.in_bed_s + step if bed else 0.0
        if self.in_bed_s >= MIN_IN_BED_S:
            self.left_bed = None

    def note_life(self, wall_time: float) -> None:
        """Whoever moves about after the night has got up for the day."""
        if self.left_bed and not self._is_night(wall_time):
            self.left_bed = None

    @property
    def out_of_bed(self) -> Absence | None:
        is_missed = self.left_bed and not self._bed
        return Absence("out-of-bed", self._wanted.absent_s, str(self.left_bed)) if is_missed else None

    def after_last_seen(self, seen_at: float) -> Absence | None:
        where, wanted = self._where, self._wanted
        door = self._exits.door_at(where.place) if where.place and where.status != "unseen" else None
        # A door left ajar shows where they were, so it is enough that they last moved there.
        if door and door.kind == "door" and not (where.place and self._exits.is_resting_place(where.place)):
            return Absence("door", wanted.absent_s if door.absent_s is None else door.absent_s, door.name)
        if door and where.status == "went-out":
            if wanted.night_outing_s and self._is_night(seen_at):
                return Absence("night-outing", wanted.night_outing_s, door.name)
            return Absence("long-absence", wanted.long_absence_s, door.name)
        return Absence("vanished", wanted.vanished_s) if where.status == "vanished" else None

    def _is_night(self, moment: float) -> bool:
        return is_scheduled((self._wanted.night,), datetime.fromtimestamp(moment, self._zone))
