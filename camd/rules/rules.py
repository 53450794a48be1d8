"""The rules stage: people in, reports to the alerts and feedback to the earlier stages out."""

from camd.alerts.machine import Alerts
from camd.alerts.records import Report
from camd.config.settings import Settings
from camd.people.people import People
from camd.rules.blindness.rule import BlindnessRule
from camd.rules.evidence import evidence_words
from camd.rules.falls.rule import FallRule
from camd.rules.holds import ask_for_holds
from camd.rules.sideways import SidewaysRule
from camd.rules.signals import CLEARED, LINE, TYPES, SignalTable
from camd.rules.tamper import Tamper
from camd.rules.track_events import TrackEvents
from camd.rules.zones.arming import Arming
from camd.rules.zones.lines import DIRECTIONS, Lines
from camd.rules.zones.stays import Stays
from camd.rules.zones.table import Zones
from camd.tracking.state.context import Context


class Rules:
    def __init__(self, context: Context, people: People, settings: Settings) -> None:
        arena, scene, self._context, self._people = context.arena, context.scene, context, people
        self.signals = SignalTable(arena, settings.memory.max_events)
        outlet = self.signals.outlet
        self._arming = Arming(settings.alerts)
        self.zones = Zones(arena, scene.drawn_size)
        self.falls = FallRule(context, people, self.zones.table, self.signals.tally)
        self._stays = Stays(context, self.zones.table, people.screens.table, outlet)
        self.lines = Lines(context, outlet)
        self.tamper = Tamper(arena, scene.picture[0], outlet)
        self.blindness = BlindnessRule(arena, scene)
        self._sideways = SidewaysRule(context, people.bodies.table, self.zones.table)
        self._is_round = settings.unwarp.is_round  # a panorama is upright however the camera is turned
        self.track_events = TrackEvents(context, people, self.signals)
        self.people_in_view, self.is_armed = 0, False
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._arming.configure(settings.alerts)
        self.zones.replace(settings.zone)
        self.lines.replace(settings.line)
        self.falls.has_privacy_masks = bool(settings.privacy)
        self._people.screens.configure(settings)

    def check(self, step: float, switch: bool, alerts: Alerts) -> None:
        self.is_armed = armed = self._arming.is_watching(switch, step, alerts.wall_time)
        bodies, settings = self._people.bodies, alerts.settings
        if bodies.step:
            if not self._is_round:
                self._sideways.check(bodies.step, alerts)
            self.falls.check(bodies.step, alerts)
        self.signals.clear()
        self.people_in_view = self._stays.check(step, settings.dwell_s, armed)
        self.lines.check(armed)
        self.tamper.check(step, settings, armed)
        for signal in self.signals.read():
            alerts.report(self._report_of(*signal))
        self.blindness.check(step, alerts, self.tamper)
        ask_for_holds(self._context, self.falls.places, bodies.table)

    @property
    def blind(self) -> str | None:
        """Why a fall would not be seen now."""
        return self.blindness.cause or self._sideways.cause

    def forget_people(self) -> None:
        self.people_in_view = self.zones.table["people"] = 0

    def _report_of(self, track: int, subject: int, *fields: float) -> Report:
        *edges, person = fields[:5]
        detail, kind, state, place, _ = map(int, fields[5:])
        names = self.lines.names if kind == LINE else self.zones.names
        return Report(
            TYPES[kind],
            subject,
            "ended" if state == CLEARED else "holds",
            evidence=() if kind == LINE else evidence_words(detail),
            track=track or None,
            box=self._people.view.box(edges) if track else None,
            zone=names[place] if place >= 0 else None,
            confidence=round(person * 100) / 100 if track else None,
            direction=DIRECTIONS[detail & 1] if kind == LINE else None,
            count=detail >> 1 if kind == LINE else None,
        )
