"""Reports that nobody has moved for too long, or that someone has vanished. It keeps nothing in the arena."""

import msgspec

from camd.alerts.machine import Alerts
from camd.alerts.records import Alert, Report
from camd.config.section import Seconds
from camd.config.settings import Settings
from camd.events import Box
from camd.people.exits import Doorway, Exits
from camd.people.people import People
from camd.people.whereabouts import Status, Whereabouts
from camd.rules.inactivity.stillness import Stillness

MAX_GAP_FOR_VANISHING_S = 10.0  # chosen: long enough to cross a room unseen
NO_MOVEMENT, VANISHED = "no-movement", "vanished"


class Memory(msgspec.Struct):
    """What a restart must not lose."""

    still_s: Seconds
    counted_at: float | None
    status: Status
    place: Box | None
    absent_s: float
    doorways: list[Doorway]


class InactivityRule:
    def __init__(self, settings: Settings) -> None:
        self.exits = Exits(settings)
        self.whereabouts, self._stillness = Whereabouts(self.exits), Stillness(settings.alerts)
        self._frame_time: float | None = None
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._settings = settings.alerts.inactivity
        self.is_on = self._settings.is_on or settings.classifier.enabled
        """Whether it follows the whereabouts, which the classifier's rules read too."""
        self.exits.configure(settings)
        self._stillness.configure(settings.alerts)
        if not self._settings.still_s:
            self._stillness.seconds = 0.0
        if not self.is_on:
            self.whereabouts.forget()

    @property
    def memory(self) -> Memory:
        clock, where = self._stillness, self.whereabouts
        doorways = [msgspec.structs.replace(each) for each in self.exits.doorways]
        return Memory(clock.seconds, clock.counted_at, where.status, where.place, where.absent_s, doorways)

    def restore(self, memory: Memory, settings: Settings) -> None:
        self._stillness.seconds, self._stillness.counted_at = memory.still_s, memory.counted_at
        self.whereabouts.restore(memory.status, memory.place, memory.absent_s)
        self.exits.doorways = memory.doorways
        self.configure(settings)

    def evidence_due(self, within_s: float = 0.0) -> tuple[str, ...]:
        """That of the alert that is due, or soon will be. It is empty if none is."""
        where, wanted = self.whereabouts, self._settings
        if where.status == "vanished" and 0 < wanted.vanished_s <= where.absent_s + within_s:
            return (VANISHED,)
        return (NO_MOVEMENT, where.status) if 0 < wanted.still_s <= self._stillness.seconds + within_s else ()

    def restart_clocks(self, answered: Alert) -> None:
        if NO_MOVEMENT in answered.reasons or self._stillness.seconds >= self._settings.still_s:
            self._stillness.seconds = 0.0
        if NO_MOVEMENT not in answered.reasons and self.whereabouts.status == "vanished":
            self.whereabouts.status = "unseen"

    def check(self, people: People, alerts: Alerts) -> None:
        if (
            self._frame_time is not None
            and abs(alerts.stream_time - self._frame_time) > MAX_GAP_FOR_VANISHING_S
        ):
            self.whereabouts.lose_sight()
        self._frame_time, alert, wanted = alerts.stream_time, alerts.get("inactivity"), self._settings
        if alert and not (wanted.still_s if NO_MOVEMENT in alert.reasons else wanted.vanished_s):
            alerts.report(Report("inactivity", 0, "ended", ("switched-off",)))
        elif people.look_s and self.is_on:
            is_alive = self._look(people, alerts.wall_time)
            if alert and is_alive:
                alerts.report(Report("inactivity", 0, "ended", ("moved",)))
            elif not alert and (evidence := self.evidence_due()):
                alerts.report(Report("inactivity", 0, "holds", evidence, box=self.whereabouts.place))

    def _look(self, people: People, wall_time: float) -> bool:
        """Returns whether there is a sign of life."""
        is_alive = self.whereabouts.follow(people, wall_time)
        self._stillness.count(people.look_s, wall_time)
        is_excused = self.whereabouts.status == "went-out" and not self._settings.while_out
        if is_alive or is_excused or not self._settings.still_s:
            self._stillness.seconds = 0.0
        return is_alive
