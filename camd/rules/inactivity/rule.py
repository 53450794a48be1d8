"""The inactivity alert. It looks a few times a second, and keeps nothing in the arena."""

from collections.abc import Callable

import msgspec
import numpy as np

from camd.config.section import Seconds
from camd.config.settings import Settings
from camd.events import Box, Event, EventStamper
from camd.people.exits import Doorway, Exits
from camd.people.screens.finder import ScreenWatch
from camd.people.sight import look
from camd.people.whereabouts import Status, Whereabouts
from camd.rules.inactivity.stillness import Stillness
from camd.scene.scene import Scene

LOOK_S = 0.19
OUTAGE_S = 10.0  # long enough to cross a room unseen
NO_MOVEMENT, VANISHED = "no-movement", "vanished"


class Memory(msgspec.Struct):
    """What a restart must not lose, apart from the open alert."""

    still_s: Seconds
    counted_at: float | None
    status: Status
    place: Box | None
    absent_s: float
    doorways: list[Doorway]


class InactivityWatch:
    def __init__(self, settings: Settings, stamper: EventStamper) -> None:
        self.open: list[Event] = []
        """The latest event of the open alert. There is at most one."""
        self.exits = Exits(settings)
        self._stamper, self._whereabouts = stamper, Whereabouts(self.exits)
        self._stillness = Stillness(settings.alerts)
        self._ending: str | None = None
        self._frame_time: float | None = None
        self._waited = self._untold_s = 0.0
        self._count = 0
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._settings = wanted = settings.alerts.inactivity
        self.exits.configure(settings)
        self._stillness.configure(settings.alerts)
        if not wanted.still_s:
            self._stillness.seconds = 0.0
        if not wanted.is_on:
            self._whereabouts = Whereabouts(self.exits)
        if self.open and not (wanted.vanished_s if self._cause == VANISHED else wanted.still_s):
            self._ending = "switched-off"
        self.has_work = wanted.is_on or bool(self.open)
        """While it is false, `watch` need not be called."""

    @property
    def memory(self) -> Memory:
        clock, where = self._stillness, self._whereabouts
        doorways = [msgspec.structs.replace(each) for each in self.exits.doorways]
        return Memory(clock.seconds, clock.counted_at, where.status, where.place, where.absent_s, doorways)

    @property
    def is_nearly_due(self) -> bool:
        where, wanted = self._whereabouts, self._settings
        is_missed = where.status == "vanished" and 0 < wanted.vanished_s <= where.absent_s + 1
        return is_missed or 0 < wanted.still_s <= self._stillness.seconds + 1

    def restore(self, memory: Memory | None, alert: Event | None, settings: Settings) -> None:
        """Carry on from an earlier run. Its open alert is repeated at the first look."""
        if memory:
            self._stillness.seconds, self._stillness.counted_at = memory.still_s, memory.counted_at
            self._whereabouts.restore(memory.status, memory.place, memory.absent_s)
            self.exits.doorways = memory.doorways
        if alert:
            self.open, self._untold_s = [alert], settings.alerts.inactivity.repeat_s
        self.configure(settings)

    def acknowledge(self) -> None:
        """The clocks change at once, as the next frame may be a restart away."""
        if not self.open:
            return
        self._ending = "acknowledged"
        if self._cause == NO_MOVEMENT or self._stillness.seconds >= self._settings.still_s:
            self._stillness.seconds = 0.0
        if self._cause == VANISHED and self._whereabouts.status == "vanished":
            self._whereabouts.status = "unseen"

    def watch(
        self,
        scene: Scene,
        tracks: np.ndarray,
        feedback: np.ndarray,
        place_box: Callable[[list[float]], Box],
        screens: ScreenWatch,
        step: float,
        now: float,
        wall_time: float,
    ) -> list[Event]:
        if self._frame_time is not None and abs(now - self._frame_time) > OUTAGE_S:
            self._whereabouts.lose_sight()
        self._frame_time = now
        self._waited += step
        if self._ending:
            return self._clear(self._ending, now, wall_time)
        if self._waited < LOOK_S:
            return []
        step, self._waited = self._waited, 0.0
        self._whereabouts.restless.screens = [screen.box for screen in screens.screens]
        alive = self._whereabouts.follow(look(scene, tracks, feedback, place_box), step, wall_time)
        self._stillness.count(step, wall_time)
        excused = self._whereabouts.status == "went-out" and not self._settings.while_out
        if alive or excused or not self._settings.still_s:
            self._stillness.seconds = 0.0
        if not self.open:
            return self._raise_if_due(now, wall_time)
        if alive:
            return self._clear("moved", now, wall_time)
        self._untold_s += step
        if self._untold_s < self._settings.repeat_s:
            return []
        evidence = reasons(self.open[0])
        return self._tell(
            self._stamper.follow_up(self.open[0], "confirmed", now, wall_time, *evidence, "repeat")
        )

    @property
    def _cause(self) -> str:
        return NO_MOVEMENT if NO_MOVEMENT in self.open[0].evidence else VANISHED

    def _raise_if_due(self, now: float, wall_time: float) -> list[Event]:
        where, wanted = self._whereabouts, self._settings
        evidence: tuple[str, ...]
        if where.status == "vanished" and 0 < wanted.vanished_s <= where.absent_s:
            evidence = (VANISHED,)
        elif 0 < wanted.still_s <= self._stillness.seconds:
            evidence = (NO_MOVEMENT, where.status)
        else:
            return []
        self._count += 1
        incident = self._stamper.incident("inactivity", self._count)
        return self._tell(
            self._stamper.stamp(
                "inactivity",
                "confirmed",
                now,
                wall_time,
                incident=incident,
                box=where.place,
                evidence=evidence,
            )
        )

    def _tell(self, alert: Event) -> list[Event]:
        self.open, self._untold_s = [alert], 0.0
        return [alert]

    def _clear(self, reason: str, now: float, wall_time: float) -> list[Event]:
        alert, self._ending, self.has_work = self.open.pop(), None, self._settings.is_on
        return [self._stamper.follow_up(alert, "cleared", now, wall_time, reason)]


def reasons(alert: Event) -> list[str]:
    """Why it was raised, without what a repeat has added."""
    return [word for word in alert.evidence if word not in ("repeat", "no-picture")]
