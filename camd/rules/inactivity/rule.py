"""Reports that nobody has moved for too long, or that someone is missed. It keeps nothing in the arena.

Every room of a home runs it on the same sightings, and keeps the same clocks. Only one raises the alert, and
any other can take its place.
"""

import math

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
from camd.rules.inactivity.clocks import MAX_QUIET_S, Clocks
from camd.rules.inactivity.sightings import RestOfHome, Sighting, absence_in, is_out, latest, speakers

MAX_GAP_FOR_VANISHING_S = 10.0  # chosen: long enough to cross a room unseen
STAND_IN_S = 10.0  # chosen: time for the room that is ahead in line to ring, and to be heard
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
    answers_after: float = 0.0


class InactivityRule:
    def __init__(self, settings: Settings) -> None:
        self.exits = Exits(settings)
        self.whereabouts, self.clocks = Whereabouts(self.exits), Clocks(settings.alerts)
        self._absences = Absences(settings, self.exits, self.whereabouts)
        self.home = RestOfHome()
        self._waited_s, self._turn_s = 0.0, math.inf
        """For how long it has left a due alert to the rooms ahead in line, and for how long it will."""
        self._frame_time: float | None = None
        self._due: tuple[str, ...] = ()
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._settings = settings.alerts.inactivity
        self._camera, self._place = settings.camera.name, settings.camera.place_or_name
        self._is_wanted = settings.watches_inactivity or settings.classifier.enabled
        self.exits.configure(settings)
        self.clocks.configure(settings.alerts)
        self._absences.configure(settings)
        if not self.is_on:
            self._forget()

    def hear(self, home: RestOfHome) -> None:
        self.home, self.clocks.rooms = home, home.rooms
        if not self.is_on and self.clocks.stamp:
            self._forget()

    @property
    def is_on(self) -> bool:
        """Whether it follows the whereabouts, which the classifier's rules and the other rooms read too."""
        return self._is_wanted or self.home.needs_sightings

    @property
    def memory(self) -> Memory:
        clocks, where, absences = self.clocks, self.whereabouts, self._absences
        return Memory(
            min(clocks.stillness.seconds, MAX_QUIET_S),
            clocks.stillness.counted_at,
            where.status,
            where.place,
            where.absent_s,
            [msgspec.structs.replace(each) for each in self.exits.doorways],
            clocks.quiet_s,
            clocks.stamp,
            clocks.seen_at,
            clocks.newest_stamp,
            clocks.answers,
            clocks.answered_stamp,
            where.has_settled,
            absences.in_bed_s,
            absences.left_bed,
            clocks.answers_after,
        )

    def restore(self, memory: Memory, settings: Settings) -> None:
        clocks = self.clocks
        clocks.stillness.seconds, clocks.stillness.counted_at = memory.still_s, memory.counted_at
        self.whereabouts.restore(memory.status, memory.place, memory.absent_s)
        self.whereabouts.has_settled, self.exits.doorways = memory.has_settled, memory.doorways
        clocks.quiet_s = min(memory.absent_s, MAX_QUIET_S) if memory.quiet_s is None else memory.quiet_s
        clocks.stamp, clocks.seen_at, clocks.newest_stamp = memory.stamp, memory.seen_at, memory.newest_stamp
        clocks.answers, clocks.answered_stamp = memory.answers, memory.answered_stamp
        clocks.answers_after = memory.answers_after
        self._absences.in_bed_s, self._absences.left_bed = memory.in_bed_s, memory.left_bed
        self.configure(settings)

    def sighting(self, rings: bool = False, is_watching: bool = True) -> Sighting:
        clocks, where, exits = self.clocks, self.whereabouts, self.exits
        place = where.place if where.status == "in-view" else None
        is_resting = bool(place and exits.is_resting_place(place))
        has_stayed = bool(place and where.has_settled and not (exits.is_exit(place) or exits.door_at(place)))
        return Sighting(
            self._camera,
            self._place,
            stamp=clocks.stamp,
            seen_at=clocks.seen_at,
            quiet_s=clocks.quiet_s,
            status=where.status,
            box=where.place,
            is_resting=is_resting,
            is_occupied=is_resting or has_stayed,
            absence=self._absences.after_last_seen(clocks.seen_at),
            out_of_bed=self._absences.out_of_bed,
            rings=rings,
            answers=clocks.answers,
            answered_stamp=clocks.answered_stamp,
            counts_stillness=bool(self._settings.still_s),
            is_watching=is_watching,
            answers_after=clocks.answers_after,
            newest_stamp=clocks.newest_stamp,
            still_s=min(clocks.stillness.seconds, MAX_QUIET_S),
            has_gap=clocks.has_gap,
        )

    @property
    def is_nearly_due(self) -> bool:
        return bool(self.is_on and self._due)

    def restart_clocks(self, answered: Alert) -> None:
        self.clocks.note_answer(was_stillness := NO_MOVEMENT in answered.reasons)
        if not was_stillness and self.whereabouts.status == "vanished":
            self.whereabouts.status = "unseen"

    def check(self, people: People, alerts: Alerts) -> None:
        if (
            self._frame_time is not None
            and abs(alerts.stream_time - self._frame_time) > MAX_GAP_FOR_VANISHING_S
        ):
            self.whereabouts.lose_sight()
            self.clocks.has_gap = True
        self._frame_time = alerts.stream_time
        if people.look_s or not self.is_on:
            had_vanished = self.whereabouts.status == "vanished"
            is_alive = self.is_on and self.whereabouts.follow(people, alerts.wall_time)
            if self.whereabouts.status == "vanished" and not had_vanished:
                self.clocks.note_vanishing(self.whereabouts.absent_s)
            self.judge(people.look_s, is_alive, alerts)

    def check_unseen(self, step: float, alerts: Alerts) -> None:
        """For a room with no picture. Its clocks run only while another room has one."""
        others_watch = any(it.is_watching and it.is_reachable for it in self.home.rooms)
        self.clocks.has_gap |= not others_watch
        self.judge(step if others_watch else 0.0, False, alerts)

    def judge(self, step: float, is_alive: bool, alerts: Alerts) -> None:
        """`step` seconds have been watched, and `whereabouts` is up to date."""
        self._absences.follow_bed(step, alerts.wall_time)
        has_news = self.clocks.count(step, is_alive, alerts.wall_time)
        if is_alive or has_news:
            self._absences.note_life(alerts.wall_time - self.clocks.quiet_s)
        is_answered = self.clocks.hear_answers()
        self.clocks.catch_up()
        alert = alerts.get("inactivity")
        rooms = [self.sighting(), *self.home.rooms]
        if self._is_excused(rooms):
            self.clocks.stillness.seconds = 0.0
        self._due = self._evidence_due(rooms, within_s=1)
        evidence = self._due and self._evidence_due(rooms)
        turn_s = self._turn_after_s(rooms, evidence) if evidence and not alert else math.inf
        self._waited_s, self._turn_s = self._waited_s + step if turn_s == self._turn_s else 0.0, turn_s
        if alert is None:
            if self._waited_s >= turn_s:
                alerts.report(self._report(rooms, evidence))
        elif is_alive or (has_news and not evidence):
            alerts.report(Report("inactivity", 0, "ended", ("moved",)))
        elif is_answered or self.home.is_away:
            alerts.report(Report("inactivity", 0, "ended", ("acknowledged" if is_answered else "away",)))
        elif self._is_switched_off(alert):
            alerts.report(Report("inactivity", 0, "ended", ("switched-off",)))

    def _forget(self) -> None:
        self.whereabouts.forget()
        self.clocks.forget()

    def _is_excused(self, rooms: list[Sighting]) -> bool:
        if self.home.is_away or not self._settings.still_s or is_out(rooms):
            return True
        last = latest(rooms)
        return last.status == "went-out" and not (self._settings.while_out or last.absence)

    def _evidence_due(self, rooms: list[Sighting], within_s: float = 0.0) -> tuple[str, ...]:
        """That of the alert that is due, or soon will be. It is empty if none is."""
        if self.home.is_away:
            return ()
        if (absence := absence_in(rooms)) and absence.wait_s <= self.clocks.quiet_s + within_s:
            return (absence.evidence,)
        is_still = 0 < self._settings.still_s <= self.clocks.stillness.seconds + within_s
        return (NO_MOVEMENT, latest(rooms).status) if is_still else ()

    def _turn_after_s(self, rooms: list[Sighting], evidence: tuple[str, ...]) -> float:
        """How long this room leaves a due alert to others.

        Rooms may differ in what they last heard from a lost one, and so each might wait for another for ever.
        """
        if not self.home.is_known or any(it.rings and it.is_reachable for it in rooms):
            return math.inf
        last, is_stillness = latest(rooms), NO_MOVEMENT in evidence
        line = speakers([it for it in rooms if it.counts_stillness or not is_stillness], last)
        if line[0] == self._camera:
            return 0.0
        # A room may have a longer wait for stillness than the others, and that holds while it saw them last.
        if all(it.is_reachable for it in rooms) or (is_stillness and line[0] == last.camera):
            return math.inf
        return STAND_IN_S * line.index(self._camera)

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
