"""When blindness is said in the state, and when it becomes a `tamper` alert."""

import math

from camd.alerts.machine import Alerts
from camd.alerts.records import Report
from camd.memory.arena import Arena
from camd.rules.blindness.visibility import Visibility
from camd.rules.evidence import DARK, GLARE, GRAIN, HAZE, UNSTEADY, WEB, evidence_words
from camd.rules.tamper import CHECK_EVERY_S, Tamper
from camd.scene.scene import Scene

# Chosen.
BLIND_AFTER_S = 2.0  # a camera takes about this long to find its exposure
EXPOSING_S = 1.5  # the first pictures count for no alert
START_S = 6.0  # the background's limits start high, and have sunk by then
SEEING_AFTER_S = 3.0
RELAPSE_S, SEEING_AFTER_RELAPSE_S = 86_400.0, 1800.0  # an alert that came back so soon takes longer to clear
LONGEST_NIGHT_S = 86_400.0
NIGHTLY = (DARK, HAZE)  # an ordinary night is dark, or pale and flat under infrared
WEEKLY = (GRAIN, GLARE)  # they come with the hour, so are raised once a week and not every day
WEEK_S = 7 * 86_400.0


class BlindnessRule:
    def __init__(self, arena: Arena, scene: Scene) -> None:
        self._visibility, self._scene = Visibility(arena, scene), scene
        self._waited = self._clock = 0.0
        self._fault = 0
        self._blind_s = self._seeing_s = 0.0
        self._lit_blind_s = 0.0
        """For how long it has been blind for a reason that is not nightly, with no tamper to say so."""
        self._clears_after_s = SEEING_AFTER_S
        self._raised_at: dict[int, float] = {}

    @property
    def cause(self) -> str | None:
        return evidence_words(self._fault)[0] if self._blind_s >= BLIND_AFTER_S else None

    @property
    def is_suspected(self) -> bool:
        return self._lit_blind_s > 0

    def check(self, step: float, alerts: Alerts, tamper: Tamper) -> None:
        self._waited += step
        if self._waited < CHECK_EVERY_S:
            return
        step, self._waited = self._waited, 0.0
        fault = self._visibility.fault(step, self._blind_s >= BLIND_AFTER_S and self._clock > START_S)
        self._scene.is_behind_web = fault == WEB
        fault = UNSTEADY if self._scene.steadiness.is_unsteady else fault
        self._count(fault, step)
        is_open, gives_way = alerts.get("tamper"), tamper.is_open or not alerts.settings.tamper
        if gives_way:  # One alert at a time says that camd cannot see.
            self._lit_blind_s = 0.0
        if gives_way or self._seeing_s >= self._clears_after_s:
            if is_open:
                alerts.report(Report("tamper", 0, "ended"))
        elif fault and not (is_open or tamper.is_suspected) and self._is_due(alerts.settings.tamper_s):
            is_relapse = self._since_raised() < RELAPSE_S
            self._clears_after_s = SEEING_AFTER_RELAPSE_S if is_relapse else SEEING_AFTER_S
            self._raised_at[fault] = self._clock
            alerts.report(Report("tamper", 0, "holds", evidence_words(fault)))

    def _count(self, fault: int, step: float) -> None:
        self._clock += step
        if fault:
            self._fault, self._blind_s, self._seeing_s = fault, self._blind_s + step, 0.0
        else:
            self._seeing_s += step
            if self._seeing_s >= SEEING_AFTER_S or self._blind_s < BLIND_AFTER_S:
                self._blind_s = 0.0
        # Dusk passes through other faults on its way to darkness, and those moments must not add up.
        self._lit_blind_s = (
            self._lit_blind_s + step if fault and fault not in NIGHTLY else max(self._lit_blind_s - step, 0)
        )
        self._lit_blind_s = min(self._lit_blind_s, self._blind_s, max(self._clock - EXPOSING_S, 0))

    def _is_due(self, delay_s: float) -> bool:
        if self._blind_s >= LONGEST_NIGHT_S:
            return True
        is_rationed = self._fault in WEEKLY and self._since_raised() < WEEK_S
        return self._fault not in NIGHTLY and self._lit_blind_s >= delay_s and not is_rationed

    def _since_raised(self) -> float:
        return self._clock - self._raised_at.get(self._fault, -math.inf)
