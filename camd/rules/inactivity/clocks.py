"""One room's copy of the home's clocks, which it keeps in step with the other rooms' copies."""

import math
from collections.abc import Sequence

from camd.config.alerts import AlertSettings
from camd.rules.inactivity.sightings import Sighting
from camd.rules.inactivity.stillness import Stillness

MAX_QUIET_S = 31_536_000.0  # the longest wait that can be set
SAME_MOMENT_S = 2.0  # chosen: two rooms' clocks for one sign of life differ by less


class Clocks:
    """`Sighting` explains the fields of the same names."""

    def __init__(self, alerts: AlertSettings) -> None:
        self.rooms: Sequence[Sighting] = ()
        """The others."""
        self.stillness = Stillness(alerts)
        self.quiet_s = 0.0
        """Since the last sign of life anywhere, counting only the time in which some camera watched."""
        self.stamp = self.seen_at = self.newest_stamp = self.answered_stamp = self.answers_after = 0.0
        self.answers, self.has_gap = 0, True
        self._own_quiet_s = math.inf
        """Since this room's own last sign of life, if that was in this run."""
        self.configure(alerts)

    def configure(self, alerts: AlertSettings) -> None:
        self._still_s = alerts.inactivity.still_s
        self.stillness.configure(alerts)
        if not self._still_s:
            self.stillness.seconds = 0.0

    def forget(self) -> None:
        self.stamp = self.seen_at = self.quiet_s = 0.0
        self._own_quiet_s = math.inf

    def note_answer(self, was_stillness: bool) -> None:
        """This room's alert has been acknowledged."""
        self.answers = 1 + self.answers * (self._top_stamp == self.answers_after)
        self.answers_after = self._top_stamp
        if was_stillness or self.stillness.seconds >= self._still_s:
            self.stillness.seconds = 0.0
        if not was_stillness:
            self.answered_stamp = self._top_stamp

    def note_vanishing(self, ago_s: float) -> None:
        """The wait for someone who has vanished from this room starts with their last movement."""
        if self.stamp == self.newest_stamp:
            self.quiet_s, self.has_gap = min(self.quiet_s, ago_s), False

    @property
    def _top_stamp(self) -> float:
        """The latest of all, stored ones too."""
        return max([self.newest_stamp, *(it.stamp for it in self.rooms)])

    def hear_answers(self) -> bool:
        """Returns whether an alert has just been acknowledged in another room.

        An answer from before the last sign of life was to another alert, however late it is heard.
        """
        known = heard = self.answers_after, self.answers
        for room in self.rooms:
            heard = max(heard, (room.answers_after, room.answers))
            self.answered_stamp = max(self.answered_stamp, room.answered_stamp)
        self.answers_after, self.answers = heard
        is_answered = heard > known and self.answers_after >= self._top_stamp
        # Only one that was due, or nearly, was about stillness. It may have been answered long ago.
        if is_answered and (clock := self.stillness).seconds >= self._still_s / 2:
            told = (it for it in self.rooms if (it.answers_after, it.answers) == heard)
            since_s = min((it.still_s for it in told if it.counts_stillness), default=0.0)
            clock.seconds = min(clock.seconds, since_s)
        return is_answered

    def catch_up(self) -> None:
        """This room's clocks stood still while it was off. Those of a room that watched meanwhile ran on."""
        for room in self.rooms if self.has_gap else ():
            is_live = room.is_watching and room.is_reachable and not room.is_stored
            missed_s, clock = room.quiet_s - self.quiet_s, self.stillness
            if is_live and room.newest_stamp == self.newest_stamp and missed_s > SAME_MOMENT_S:
                self.quiet_s = room.quiet_s
                if (room.answers_after, room.answers) == (self.answers_after, self.answers):
                    clock.seconds = max(clock.seconds, min(clock.seconds + missed_s, room.still_s))

    def count(self, step: float, is_alive: bool, wall_time: float) -> bool:
        """Runs the clocks. Returns whether another room has told of a new sign of life."""
        self.quiet_s = min(self.quiet_s + step, MAX_QUIET_S)
        if step:
            self.stillness.count(step, wall_time)
        self._own_quiet_s = max(self._own_quiet_s + step, wall_time - self.seen_at)
        has_news = self._hear_life()
        if is_alive:
            # It follows every earlier stamp by the time between them, however wrong this board's clock is.
            self.stamp, self.seen_at = max(wall_time, self._top_stamp + self.quiet_s), wall_time
            self._own_quiet_s, self.has_gap = 0.0, False
            self._note_life(self.stamp, 0.0)
        return has_news

    def _hear_life(self) -> bool:
        news = (
            (max(it.stamp, it.newest_stamp), it.quiet_s, it.has_gap) for it in self.rooms if not it.is_stored
        )
        stamp, ago_s, has_gap = max(news, default=(0.0, 0.0, False))
        if stamp <= self.newest_stamp:
            return False
        if ago_s > self._own_quiet_s + SAME_MOMENT_S:  # A clock that is ahead stamped it, out of touch.
            self.stamp = stamp = stamp + ago_s - self._own_quiet_s
            ago_s = self._own_quiet_s
        elif has_gap:  # It may be much older than that room can know, which the stamps show.
            ago_s = max(ago_s, self.quiet_s - (stamp - self.newest_stamp))
        self.has_gap = has_gap or (self.has_gap and ago_s > self.quiet_s)
        self._note_life(stamp, ago_s)
        return True

    def _note_life(self, stamp: float, ago_s: float) -> None:
        self.newest_stamp, self.quiet_s = stamp, min(self.quiet_s, ago_s)
        self.stillness.seconds = min(self.stillness.seconds, ago_s)
