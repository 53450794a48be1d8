"""The behaviour stage: the track table in, signals and feedback out."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from camd.config.settings import Settings
from camd.people.figures.figure import FigureReader
from camd.people.screens.finder import ScreenWatch
from camd.rules.blindness.rule import BlindWatch
from camd.rules.falls.rule import FallWatch
from camd.rules.holds import ask_for_holds
from camd.rules.signals import SIGNAL, TALLY, unpack
from camd.rules.tamper import Tamper
from camd.rules.track_events import TrackEvents
from camd.rules.zones.arming import Arming
from camd.rules.zones.lines import Lines
from camd.rules.zones.stays import Stays
from camd.rules.zones.table import Zones
from camd.tracking.state.context import Context


class Rules:
    def __init__(self, context: Context, settings: Settings) -> None:
        self._context = context
        arena, scene = context.arena, context.scene
        signals = arena.buffer("signals", settings.memory.max_events, SIGNAL)
        self.tally = arena.buffer("signals.tally", 1, TALLY)
        self._used, self._signal_bytes = self.tally["used"].data, signals.view(np.uint8).data
        outlet = (signals, self.tally)
        self._arming = Arming(settings.alerts)
        self.zones = Zones(arena, scene.drawn_size)
        self.figures = FigureReader(context)
        self.screens = ScreenWatch(context)
        self.falls = FallWatch(context, self.zones.table, self.screens.table, outlet)
        self._stays = Stays(context, self.zones.table, self.screens.table, outlet)
        self.lines = Lines(context, outlet)
        self.tamper = Tamper(arena, scene.picture[0], outlet)
        self.blindness = BlindWatch(arena, scene, outlet)
        self._track_events = TrackEvents(context, self.figures.table, outlet)
        self.people, self.is_armed = 0, False
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self.alerts = settings.alerts
        self._arming.configure(settings.alerts)
        self.zones.replace(settings.zone)
        self.lines.replace(settings.line)
        self.screens.configure(settings)

    def watch(self, step: float, switch: bool, wall_time: float) -> Iterable[tuple[Any, ...]]:
        """This frame's signals, alerts first. They are valid until the next call."""
        self._used[0] = 0
        alerts, armed = self.alerts, self._arming.is_watching(switch, step, wall_time)
        self.is_armed = armed
        self.figures.read(step)
        self.falls.watch(step, alerts)
        self.people = self._stays.watch(step, alerts.dwell_s, armed)
        self.lines.watch(armed)
        self.tamper.watch(step, alerts, armed)
        self.blindness.watch(step, alerts, self.tamper)
        self.screens.watch(step)
        self._track_events.announce(step)
        ask_for_holds(self._context, self.falls.table, self.falls.bodies)
        return unpack(self._signal_bytes, self._used[0]) if self._used[0] else ()

    def forget_people(self) -> None:
        self.people = self.zones.table["people"] = 0
