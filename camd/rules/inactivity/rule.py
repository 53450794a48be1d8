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
from camd.rules.inactivity.sightings import RestOfHome, Sighting, absence_in, is_out, latest, speakers
from camd.rules.inactivity.stillness import Stillness

MAX_GAP_FOR_VANISHING_S = 10.0  # chosen: long enough to cross a room unseen
MAX_QUIET_S = 31_536_000.0  # the longest wait that can be set
STAND_IN_S = 10.0  # chosen: time for the room that is ahead in line to ring, and to be heard
SAME_MOMENT_S = 2.0  # chosen: two rooms' clocks for one sign of life differ by less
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
        self.whereabouts, self._stillness = Whereabouts(self.exits), Stillness(settings.alerts)
        self._absences = Absences(settings, self.exits, self.whereabouts)
        self.home = RestOfHome()
        self.quiet_s = 0.0
        """Since the last sign of life anywhere, counting only the time in which some camera watched."""
        self._stamp = self._seen_at = self._newest_stamp = self._answered_stamp = 0.0
        self._answers, self._answers_after = 0, 0.0
        self._own_quiet_s = math.inf
        """Since this room's own last sign of life, if that was in this run."""
        self._waited_s, self._turn_s = 0.0, math.inf
        """For how long it has left a due alert to the rooms ahead in line, and for how long it will."""
        self._has_gap = True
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
            self._answers_after,
        )

    def restore(self, memory: Memory, settings: Settings) -> None:
        self._stillness.seconds, self._stillness.counted_at = memory.still_s, memory.counted_at
        self.whereabouts.restore(memory.status, memory.place, memory.absent_s)
        self.whereabouts.has_settled, self.exits.doorways = memory.has_settled, memory.doorways
        self.quiet_s = min(memory.absent_s, MAX_QUIET_S) if memory.quiet_s is None else memory.quiet_s
        self._stamp, self._seen_at, self._newest_stamp = memory.stamp, memory.seen_at, memory.newest_stamp
        self._answers, self._answered_stamp = memory.answers, memory.answered_stamp
        self._answers_after = memory.answers_after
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
            answers_after=self._answers_after,
            newest_stamp=self._newest_stamp,
            still_s=min(self._stillness.seconds, MAX_QUIET_S),
            has_gap=self._has_gap,
        )

    @property
    def is_nearly_due(self) -> bool:
        return bool(self.is_on and self._due)

    def restart_clocks(self, answered: Alert) -> None:
        self._answers = 1 + self._answers * (self._top_stamp == self._answers_after)
        self._answers_after = self._top_stamp
        if NO_MOVEMENT in answered.reasons or self._stillness.seconds >= self._settings.still_s:
            self._stillness.seconds = 0.0
        if NO_MOVEMENT not in answered.reasons:
            self._answered_stamp = self._top_stamp
            if self.whereabouts.status == "vanished":
                self.whereabouts.status = "unseen"

    def check(self, people: People, alerts: Alerts) -> None:
        if (
            self._frame_time is not None
            and abs(alerts.stream_time - self._frame_time) > MAX_GAP_FOR_VANISHING_S
        ):
            self.whereabouts.lose_sight()
            self._has_gap = True
        self._frame_time = alerts.stream_time
        if people.look_s or not self.is_on:
            had_vanished = self.whereabouts.status == "vanished"
            is_alive = self.is_on and self.whereabouts.follow(people, alerts.wall_time)
            has_just_vanished = self.whereabouts.status == "vanished" and not had_vanished
            if has_just_vanished and self._stamp == self._newest_stamp:
                self.quiet_s, self._has_gap = min(self.quiet_s, self.whereabouts.absent_s), False
            self.judge(people.look_s, is_alive, alerts)

    def check_unseen(self, step: float, alerts: Alerts) -> None:
        """For a room with no picture. Its clocks run only while another room has one."""
        others_watch = any(it.is_watching and it.is_reachable for it in self.home.rooms)
        self._has_gap |= not others_watch
        self.judge(step if others_watch else 0.0, False, alerts)

    def judge(self, step: float, is_alive: bool, alerts: Alerts) -> None:
        """`step` seconds have been watched, and `whereabouts` is up to date."""
        has_news = self._count(step, is_alive, alerts.wall_time)
        is_answered = self._hear_answers()
        self._catch_up()
        alert = alerts.get("inactivity")
        rooms = [self.sighting(), *self.home.rooms]
        if self._is_excused(rooms):
            self._stillness.seconds = 0.0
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
        self._stamp = self._seen_at = self.quiet_s = 0.0
        self._own_quiet_s = math.inf

    @property
    def _top_stamp(self) -> float:
        """The latest of all, stored ones too."""
        return max([self._newest_stamp, *(it.stamp for it in self.home.rooms)])

    def _hear_answers(self) -> bool:
        """Returns whether an alert has just been acknowledged in another room.

        An answer from before the last sign of life was to another alert, however late it is heard.
        """
        known = heard = self._answers_after, self._answers
        for room in self.home.rooms:
            heard = max(heard, (room.answers_after, room.answers))
            self._answered_stamp = max(self._answered_stamp, room.answered_stamp)
        self._answers_after, self._answers = heard
        is_answered = heard > known and self._answers_after >= self._top_stamp
        if is_answered and self._stillness.seconds >= self._settings.still_s / 2:
            self._stillness.seconds = 0.0  # Only one that was due, or nearly, was about stillness.
        return is_answered

    def _catch_up(self) -> None:
        """This room's clocks stood still while it was off. Those of a room that watched meanwhile ran on."""
        for room in self.home.rooms if self._has_gap else ():
            is_live = room.is_watching and room.is_reachable and not room.is_stored
            missed_s, clock = room.quiet_s - self.quiet_s, self._stillness
            if is_live and room.newest_stamp == self._newest_stamp and missed_s > SAME_MOMENT_S:
                self.quiet_s = room.quiet_s
                if (room.answers_after, room.answers) == (self._answers_after, self._answers):
                    clock.seconds = max(clock.seconds, min(clock.seconds + missed_s, room.still_s))

    def _count(self, step: float, is_alive: bool, wall_time: float) -> bool:
        """Runs the clocks. Returns whether another room has told of a new sign of life."""
        self.quiet_s = min(self.quiet_s + step, MAX_QUIET_S)
        if step:
            self._stillness.count(step, wall_time)
        self._absences.follow_bed(step, wall_time)
        self._own_quiet_s = max(self._own_quiet_s + step, wall_time - self._seen_at)
        has_news = self._hear_life(wall_time)
        if is_alive:
            # It follows every earlier stamp by the time between them, however wrong this board's clock is.
            self._stamp, self._seen_at = max(wall_time, self._top_stamp + self.quiet_s), wall_time
            self._own_quiet_s, self._has_gap = 0.0, False
            self._note_life(self._stamp, 0.0, wall_time)
        return has_news

    def _hear_life(self, wall_time: float) -> bool:
        news = (
            (max(it.stamp, it.newest_stamp), it.quiet_s, it.has_gap)
            for it in self.home.rooms
            if not it.is_stored
        )
        stamp, ago_s, has_gap = max(news, default=(0.0, 0.0, False))
        if stamp <= self._newest_stamp:
            return False
        if ago_s > self._own_quiet_s + SAME_MOMENT_S:  # A clock that is ahead stamped it, out of touch.
            self._stamp = stamp = stamp + ago_s - self._own_quiet_s
            ago_s = self._own_quiet_s
        elif has_gap:  # It may be much older than that room can know, which the stamps show.
            ago_s = max(ago_s, self.quiet_s - (stamp - self._newest_stamp))
        self._has_gap = has_gap or (self._has_gap and ago_s > self.quiet_s)
        self._note_life(stamp, ago_s, wall_time)
        return True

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
