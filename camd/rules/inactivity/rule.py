"""Reports that nobody has moved for too long, or that someone is missed. It keeps nothing in the arena.

Every room of a home runs it on the same sightings, and keeps the same clocks. Only one raises the alert, and
any other can take its place.
"""

import msgspec

from camd.alerts.machine import Alerts
from camd.alerts.records import Alert, Report
from camd.config.section import Seconds
from camd.config.settings import Settings
from camd.events import Box
from camd.people.exits import Doorway, Exits
from camd.people.people import People
from camd.people.whereabouts import Status, Whereabouts
from camd.rules.inactivity.absences import Absences
from camd.rules.inactivity.sightings import RestOfHome, Sighting, absence_in, is_out, latest, speaker
from camd.rules.inactivity.stillness import Stillness

MAX_GAP_FOR_VANISHING_S = 10.0  # chosen: long enough to cross a room unseen
MAX_QUIET_S = 31_536_000.0  # the longest wait that can be set
NO_MOVEMENT, VANISHED = "no-movement", "vanished"


class Memory(msgspec.Struct):
    """What a restart must not lose. It is stored as it is, so a new field needs a default."""

    still_s: Seconds
    counted_at: float | None
    status: Status
    place: Box | None
    absent_s: float
    doorways: list[Doorway]
    quiet_s: Seconds | None = None
    stamp: float = 0.0
    seen_at: float = 0.0
    newest_stamp: float = 0.0
    answers: int = 0
    answered_stamp: float = 0.0
    has_settled: bool = False
    in_bed_s: float = 0.0
    left_bed: str | None = None


class InactivityRule:
    def __init__(self, settings: Settings) -> None:
        self.exits = Exits(settings)
        self.whereabouts, self._stillness = Whereabouts(self.exits), Stillness(settings.alerts)
        self._absences = Absences(settings, self.exits, self.whereabouts)
        self.home = RestOfHome()
        self.quiet_s = 0.0
        """Since the last sign of life anywhere, counting only the time in which some camera watched."""
        self._stamp = self._seen_at = self._newest_stamp = self._answered_stamp = 0.0
        self._answers = 0
        self._frame_time: float | None = None
        self._due: tuple[str, ...] = ()
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._settings = settings.alerts.inactivity
        self._camera, self._place = settings.camera.name, settings.camera.place_or_name
        self._is_wanted = settings.watches_inactivity or settings.classifier.enabled
        self.exits.configure(settings)
        self._stillness.configure(settings.alerts)
        self._absences.configure(settings)
        if not self._settings.still_s:
            self._stillness.seconds = 0.0
        if not self.is_on:
            self._forget()

    def hear(self, home: RestOfHome) -> None:
        self.home = home
        if not self.is_on and self._stamp:
            self._forget()

    @property
    def is_on(self) -> bool:
        """Whether it follows the whereabouts, which the classifier's rules and the other rooms read too."""
        return self._is_wanted or self.home.needs_sightings

    @property
    def memory(self) -> Memory:
        clock, where, absences = self._stillness, self.whereabouts, self._absences
        return Memory(
            min(clock.seconds, MAX_QUIET_S),
            clock.counted_at,
            where.status,
            where.place,
            where.absent_s,
            [msgspec.structs.replace(each) for each in self.exits.doorways],
            self.quiet_s,
            self._stamp,
            self._seen_at,
            self._newest_stamp,
            self._answers,
            self._answered_stamp,
            where.has_settled,
            absences.in_bed_s,
            absences.left_bed,
        )

    def restore(self, memory: Memory, settings: Settings) -> None:
        self._stillness.seconds, self._stillness.counted_at = memory.still_s, memory.counted_at
        self.whereabouts.restore(memory.status, memory.place, memory.absent_s)
        self.whereabouts.has_settled, self.exits.doorways = memory.has_settled, memory.doorways
        self.quiet_s = min(memory.absent_s, MAX_QUIET_S) if memory.quiet_s is None else memory.quiet_s
        self._stamp, self._seen_at, self._newest_stamp = memory.stamp, memory.seen_at, memory.newest_stamp
        self._answers, self._answered_stamp = memory.answers, memory.answered_stamp
        self._absences.in_bed_s, self._absences.left_bed = memory.in_bed_s, memory.left_bed
        self.configure(settings)

    def sighting(self, rings: bool = False, is_watching: bool = True) -> Sighting:
        where, exits = self.whereabouts, self.exits
        place = where.place if where.status == "in-view" else None
        is_resting = bool(place and exits.is_resting_place(place))
        has_stayed = bool(place and where.has_settled and not (exits.is_exit(place) or exits.door_at(place)))
        return Sighting(
            self._camera,
            self._place,
            self._stamp,
            self._seen_at,
            self.quiet_s,
            where.status,
            where.place,
            is_resting,
            is_resting or has_stayed,
            self._absences.after_last_seen(self._seen_at),
            self._absences.out_of_bed,
            rings,
            self._answers,
            self._answered_stamp,
            bool(self._settings.still_s),
            is_watching,
        )

    @property
    def is_nearly_due(self) -> bool:
        return bool(self.is_on and self._due)

    def restart_clocks(self, answered: Alert) -> None:
        self._answers += 1
        if NO_MOVEMENT in answered.reasons or self._stillness.seconds >= self._settings.still_s:
            self._stillness.seconds = 0.0
        if NO_MOVEMENT not in answered.reasons:
            self._answered_stamp = self._newest_stamp
            if self.whereabouts.status == "vanished":
                self.whereabouts.status = "unseen"

    def check(self, people: People, alerts: Alerts) -> None:
        if (
            self._frame_time is not None
            and abs(alerts.stream_time - self._frame_time) > MAX_GAP_FOR_VANISHING_S
        ):
            self.whereabouts.lose_sight()
        self._frame_time = alerts.stream_time
        if people.look_s or not self.is_on:
            had_vanished = self.whereabouts.status == "vanished"
            is_alive = self.is_on and self.whereabouts.follow(people, alerts.wall_time)
            has_just_vanished = self.whereabouts.status == "vanished" and not had_vanished
            if has_just_vanished and self._stamp == self._newest_stamp:
                self.quiet_s = min(self.quiet_s, self.whereabouts.absent_s)
            self.judge(people.look_s, is_alive, alerts)

    def check_unseen(self, step: float, alerts: Alerts) -> None:
        """For a room with no picture. Its clocks run only while another room has one."""
        others_watch = any(it.is_watching and it.is_reachable for it in self.home.rooms)
        self.judge(step if others_watch else 0.0, False, alerts)

    def judge(self, step: float, is_alive: bool, alerts: Alerts) -> None:
        """`step` seconds have been watched, and `whereabouts` is up to date."""
        is_answered = self._hear_answers()
        has_news = self._count(step, is_alive, alerts.wall_time)
        alert = alerts.get("inactivity")
        rooms = [self.sighting(), *self.home.rooms]
        if self._is_excused(rooms):
            self._stillness.seconds = 0.0
        self._due = self._evidence_due(rooms, within_s=1)
        evidence = self._due and self._evidence_due(rooms)
        if alert is None:
            if evidence and self._speaks_for_home(rooms, evidence):
                alerts.report(self._report(rooms, evidence))
        elif is_alive or (has_news and not evidence):
            alerts.report(Report("inactivity", 0, "ended", ("moved",)))
        elif is_answered or self.home.is_away:
            alerts.report(Report("inactivity", 0, "ended", ("acknowledged" if is_answered else "away",)))
        elif self._is_switched_off(alert):
            alerts.report(Report("inactivity", 0, "ended", ("switched-off",)))

    def _forget(self) -> None:
        self.whereabouts.forget()
        self._stamp = self._seen_at = self.quiet_s = 0.0

    def _hear_answers(self) -> bool:
        """Returns whether an alert has just been acknowledged in another room."""
        answers = self._answers
        for room in self.home.rooms:
            self._answers = max(self._answers, room.answers)
            self._answered_stamp = max(self._answered_stamp, room.answered_stamp)
        if self._answers > answers and self._stillness.seconds >= self._settings.still_s / 2:
            self._stillness.seconds = 0.0  # Only one that was due, or nearly, was about stillness.
        return self._answers > answers

    def _count(self, step: float, is_alive: bool, wall_time: float) -> bool:
        """Runs the clocks. Returns whether another room has told of a new sign of life."""
        self.quiet_s = min(self.quiet_s + step, MAX_QUIET_S)
        if step:
            self._stillness.count(step, wall_time)
        self._absences.follow_bed(step, wall_time)
        newest = max(self.home.rooms, key=lambda it: it.stamp, default=None)
        if has_news := bool(newest and newest.stamp > self._newest_stamp):
            assert newest
            self._note_life(newest.stamp, newest.quiet_s, wall_time)
        if is_alive:
            # It follows every earlier stamp by the time between them, however wrong this board's clock is.
            self._stamp, self._seen_at = max(wall_time, self._newest_stamp + self.quiet_s), wall_time
            self._note_life(self._stamp, 0.0, wall_time)
        return has_news

    def _note_life(self, stamp: float, ago_s: float, wall_time: float) -> None:
        self._newest_stamp, self.quiet_s = stamp, min(self.quiet_s, ago_s)
        self._stillness.seconds = min(self._stillness.seconds, ago_s)
        self._absences.note_life(wall_time - ago_s)

    def _is_excused(self, rooms: list[Sighting]) -> bool:
        if self.home.is_away or not self._settings.still_s or is_out(rooms):
            return True
        last = latest(rooms)
        return last.status == "went-out" and not (self._settings.while_out or last.absence)

    def _evidence_due(self, rooms: list[Sighting], within_s: float = 0.0) -> tuple[str, ...]:
        """That of the alert that is due, or soon will be. It is empty if none is."""
        if self.home.is_away:
            return ()
        if (absence := absence_in(rooms)) and absence.wait_s <= self.quiet_s + within_s:
            return (absence.evidence,)
        is_still = 0 < self._settings.still_s <= self._stillness.seconds + within_s
        return (NO_MOVEMENT, latest(rooms).status) if is_still else ()

    def _speaks_for_home(self, rooms: list[Sighting], evidence: tuple[str, ...]) -> bool:
        if not self.home.is_known or any(it.rings and it.is_reachable for it in rooms):
            return False
        able = [it for it in rooms if it.counts_stillness or NO_MOVEMENT not in evidence]
        return speaker(able, latest(rooms)) == self._camera

    def _report(self, rooms: list[Sighting], evidence: tuple[str, ...]) -> Report:
        last, absence = latest(rooms), None if NO_MOVEMENT in evidence else absence_in(rooms)
        return Report(
            "inactivity",
            0,
            "holds",
            evidence + ("alone",) * any(not it.is_reachable for it in rooms),
            box=last.box if last.camera == self._camera else None,
            zone=(absence and absence.name) or None,
            last_seen=last.last_seen,
        )

    def _is_switched_off(self, alert: Alert) -> bool:
        if NO_MOVEMENT in alert.reasons:
            return not self._settings.still_s
        if self.home.rooms or not self.home.is_known:  # The wait may be another room's.
            return False
        return not (self._settings.vanished_s if VANISHED in alert.reasons else self._is_wanted)
