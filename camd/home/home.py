"""One board's picture of the home: it passes each room the others' sightings, and keeps Away and Pause."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import msgspec

from camd.config.alerts import minute_of
from camd.config.settings import Settings
from camd.events import iso_time
from camd.home.diary import OFF, Diary
from camd.home.notices import Notice, clock_time
from camd.home.switches import Switch, newer
from camd.phrases import duration, the
from camd.rules.inactivity.sightings import RestOfHome, Sighting, is_out, latest

# Chosen.
LEAVING_S = 120.0  # Whoever sets Away may still be at home. They have left once it is still for this long.
MIN_OFF_S = 180.0  # longer than between two saves, so that a quick restart is not told
CLOCK_SET_S = (
    86_400.0  # A board has no clock of its own, and may learn the time only this long after a start.
)
LATEST_MORNING_MINUTES = 180


class RoomReport(msgspec.Struct, frozen=True, omit_defaults=True):
    """All that the home knows of one room, whether it is in this process or on another board."""

    sighting: Sighting
    blind: str | None = None
    """`no-picture`, or why a person would not be seen."""
    has_urgent_alert: bool = False
    sends_morning: bool = False


class Shared(msgspec.Struct):
    """What all boards agree on."""

    away: Switch = Switch()
    pause: Switch = Switch()
    morning: str = ""
    """The date of the last morning message."""


class SavedHome(msgspec.Struct):
    """It is stored as it is, so a new field needs a default."""

    shared: Shared = msgspec.field(default_factory=Shared)
    diary: Diary = msgspec.field(default_factory=Diary)
    left_at: float | None = None
    """While away: the stamp of the last sign of life before everyone had left."""
    alive_at: float | None = None
    """The Unix time of the last turn."""


class Home:
    """Call `turn` about once a second. Times are Unix times."""

    def __init__(self, settings: Settings, saved: SavedHome, now: float) -> None:
        self.saved, self.notices = saved, list[Notice]()
        self.rooms: Sequence[RoomReport] = ()
        self.time_off: tuple[float, float] | None = None
        """From when to when camd was off, until the history takes it."""
        self._is_known = not (settings.room or settings.home.name)
        self._stopped_at, self._running_s = saved.alive_at, 0.0
        self.off_since = saved.alive_at
        """When the last run was last alive."""
        saved.alive_at = now
        self.configure(settings)
        self._run_pause(0, now)

    def configure(self, settings: Settings) -> None:
        self._settings, self._zone = settings, settings.alerts.local_time
        cameras = settings.cameras
        self._own = [it.camera.name for it in cameras]
        is_watched = any(it.watches_inactivity for it in cameras)
        self._follows_people = bool(is_watched or settings.home.name or settings.home.morning)

    @property
    def needs_sightings(self) -> bool:
        return self._follows_people or self.saved.shared.away.is_on

    def rest_for(self, camera: str) -> RestOfHome:
        shared, is_needed = self.saved.shared, self.needs_sightings
        others = tuple(it.sighting for it in self.rooms if is_needed and it.sighting.camera != camera)
        return RestOfHome(others, shared.away.is_on, shared.pause.is_on, is_needed, self._is_known)

    def state(self) -> dict[str, Any]:
        """For the `state` topic, which is sent at each change. So it holds no time that keeps moving."""
        shared, sightings = self.saved.shared, [it.sighting for it in self.rooms]
        last = latest(sightings) if sightings else None
        return {
            "away": shared.away.is_on,
            "paused_until": iso_time(shared.pause.until) if shared.pause.is_on else None,
            "home": {
                "name": self._settings.home.name,
                "rooms": sorted(it.camera for it in sightings),
                "lost": sorted(it.camera for it in sightings if not it.is_reachable),
                "last_seen": last.place if last and last.stamp else None,
                "out": bool(sightings) and is_out(sightings),
            },
        }

    def set_away(self, camera: str, is_on: bool, now: float) -> None:
        if is_on:
            self._set_away(
                camera, True, now, "Stillness will not ring until someone is seen again. Falls still do."
            )
        else:
            self._set_away(camera, False, now, "Away was switched off, so stillness rings again.")

    def set_pause(self, camera: str, minutes: float, now: float) -> None:
        shared, seconds = self.saved.shared, 60 * minutes
        if seconds:
            until = f"{datetime.fromtimestamp(now + seconds, self._zone):%H:%M}"
            text = f"Falls do not ring for {duration(seconds)}, until {until}. Anyone still down then will."
            self.notices.append(Notice(camera, "paused", text))
        elif shared.pause.is_on:
            self.notices.append(Notice(camera, "resumed", "The pause was ended. Falls ring again."))
        shared.pause = shared.pause.changed(camera, seconds > 0, now, seconds)

    def say_fine(self, camera: str) -> None:
        """It ends no alert, as someone who has just fallen may not be the best judge."""
        text = "They pressed the button to say that they are fine."
        if any(it.has_urgent_alert for it in self.rooms):
            text += " The open alert still needs an answer."
        self.notices.append(Notice(camera, "ok", text))

    def hear(self, theirs: Shared, now: float) -> None:
        """Takes what another board knows."""
        shared = self.saved.shared
        if (away := newer(shared.away, theirs.away)) is not shared.away:
            shared.away, self.saved.left_at = away, None
        shared.pause = newer(shared.pause, theirs.pause.after(0, now))
        if theirs.morning <= self._date(now):  # A board whose clock runs ahead must not stop the messages.
            shared.morning = max(shared.morning, theirs.morning)

    def turn(self, step: float, now: float, rooms: Sequence[RoomReport], is_known: bool = True) -> None:
        """`rooms` are all that the home has, this board's too. `is_known` once all had time to report."""
        self.rooms, self._is_known = rooms, is_known
        self._running_s += step
        self._tell_time_off(now)
        self._run_pause(step, now)
        newest = max((it.sighting for it in rooms), key=lambda it: it.stamp)
        if self.saved.shared.away.is_on and is_known:
            self._await_return(newest, now)
        if morning := self._settings.home.morning:
            self._keep_diary(newest, step, now)
            if is_known:
                self._greet(morning, now)
        self.saved.alive_at = now

    def _set_away(self, camera: str, is_on: bool, now: float, text: str) -> None:
        shared = self.saved.shared
        if is_on != shared.away.is_on:
            self.notices.append(Notice(camera, "away" if is_on else "back", text))
        shared.away, self.saved.left_at = shared.away.changed(camera, is_on, now), None

    def _await_return(self, newest: Sighting, now: float) -> None:
        saved, still_s = self.saved, self._settings.alerts.inactivity.still_s
        if saved.left_at is None:
            quiet_s = min((it.sighting.quiet_s for it in self.rooms if it.sighting.is_reachable), default=0)
            if not newest.stamp or quiet_s >= min(LEAVING_S, still_s or LEAVING_S):
                saved.left_at = newest.stamp
        elif newest.stamp > saved.left_at and newest.camera in self._own:
            self._set_away(
                newest.camera, False, now, f"Someone was seen in {the(newest.place)}, so Away has ended."
            )

    def _run_pause(self, step: float, now: float) -> None:
        was_on, pause = self.saved.shared.pause.is_on, self.saved.shared.pause.after(step, now)
        self.saved.shared.pause = pause
        if was_on and not pause.is_on and pause.camera in self._own:
            self.notices.append(Notice(pause.camera, "resumed", "The pause is over. Falls ring again."))

    def _tell_time_off(self, now: float) -> None:
        """Asked at every turn, as the clock may only be set long after the start."""
        if self._stopped_at is None or self._running_s > CLOCK_SET_S:
            return
        stopped_at, started_at = self._stopped_at, now - self._running_s
        if started_at - stopped_at >= MIN_OFF_S:
            self._stopped_at = None
            self.time_off = stopped_at, started_at
            self.saved.diary.note_gap("", OFF, stopped_at, started_at)
            blind = "At least one board saw nothing" if self._settings.home.name else "Nothing was seen"
            text = (
                f"camd was off for about {duration(started_at - stopped_at)}, starting "
                f"{clock_time(stopped_at, now, self._zone)}. {blind} in that time."
            )
            self.notices.append(Notice(self._own[0], "was-off", text))

    def _keep_diary(self, newest: Sighting, step: float, now: float) -> None:
        diary = self.saved.diary
        diary.note_life(newest, now)
        for room in self.rooms:
            if cause := room.blind if room.sighting.is_reachable else OFF:
                diary.note_gap(room.sighting.place, cause, now - step, now)

    def _greet(self, morning: str, now: float) -> None:
        local, shared = datetime.fromtimestamp(now, self._zone), self.saved.shared
        late = 60 * local.hour + local.minute - minute_of(morning) % 1440
        if shared.morning == self._date(now) or not 0 <= late < LATEST_MORNING_MINUTES:
            return
        senders = [it.sighting.camera for it in self.rooms if it.sends_morning and it.sighting.is_reachable]
        if (sender := min(senders, default=self._own[0])) not in self._own:
            return
        shared.morning = self._date(now)
        sightings, night = [it.sighting for it in self.rooms], self._settings.alerts.inactivity.night
        is_well, text = self.saved.diary.morning(sightings, self._troubles(), night, now, self._zone)
        kind = "morning-away" if shared.away.is_on else "all-well" if is_well else "morning"
        self.notices.append(Notice(sender, kind, text))

    def _troubles(self) -> list[str]:
        troubles = ["Away is on."] * self.saved.shared.away.is_on
        for room in self.rooms:
            place = the(room.sighting.place)
            if not room.sighting.is_reachable or room.blind:
                troubles.append(f"Nothing can be seen in {place} now.")
            elif room.has_urgent_alert:
                troubles.append(f"An alert is open in {place}.")
        return troubles

    def _date(self, now: float) -> str:
        return datetime.fromtimestamp(now, self._zone).date().isoformat()
