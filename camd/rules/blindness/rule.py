"""When blindness is said in the state, and when it becomes a `tamper` alert."""

import math

from camd.config.alerts import AlertSettings
from camd.kernels import kernel
from camd.memory.arena import Arena
from camd.rules.blindness.sight import Sight
from camd.rules.evidence import DARK, EVIDENCE, GLARE, GRAIN, HAZE
from camd.rules.signals import (
    CLEARED,
    CONFIRMED,
    TAMPER,
    Outlet,
    Signals,
    Tally,
    emit,
    has_room,
    new_incident,
)
from camd.rules.tamper import Tamper
from camd.scene.scene import Scene

LOOK_S = 0.5
STATE_S = 2.0  # a camera takes about this long to find its exposure
EXPOSING_S = 1.5  # the first pictures count for no alert
START_S = 6.0  # limits start high, and have sunk by then
RESTORED_S = 3.0
RELAPSE_S, STEADY_S = 86_400.0, 1800.0  # an alert that came back so soon needs so much sight to clear
LONGEST_NIGHT_S = 86_400.0
QUIET = (DARK, HAZE)  # an ordinary night is dark, or pale and flat under infrared
HABITS = (GRAIN, GLARE)  # they come with the hour, and would ring a phone every night or morning
HABIT_S = 7 * 86_400.0


class BlindWatch:
    def __init__(self, arena: Arena, scene: Scene, outlet: Outlet) -> None:
        self._sight, self._outlet = Sight(arena, scene), outlet
        self._waited = self._clock = 0.0
        self._fault = 0
        self._blind_s = self._seeing_s = 0.0
        self._lit_blind_s = 0.0
        """For how long it has been blind for a reason that is not quiet, with no tamper to say so."""
        self._incident, self._clears_after_s = 0, RESTORED_S
        self._raised_at: dict[int, float] = {}

    @property
    def cause(self) -> str | None:
        return EVIDENCE[self._fault.bit_length() - 1] if self._blind_s >= STATE_S else None

    @property
    def is_suspected(self) -> bool:
        return self._lit_blind_s > 0

    def watch(self, step: float, alerts: AlertSettings, tamper: Tamper) -> None:
        self._waited += step
        if self._waited < LOOK_S:
            return
        step, self._waited = self._waited, 0.0
        fault = self._sight.fault(step, self._blind_s >= STATE_S and self._clock > START_S)
        self._count(fault, step)
        if tamper.is_open or not alerts.tamper:  # one alert at a time says that it cannot see
            self._lit_blind_s = 0.0
            self._clear()
        elif self._seeing_s >= self._clears_after_s:
            self._clear()
        elif fault and not (self._incident or tamper.is_suspected) and self._is_due(alerts.tamper_s):
            self._raise()

    def _count(self, fault: int, step: float) -> None:
        self._clock += step
        if fault:
            self._fault, self._blind_s, self._seeing_s = fault, self._blind_s + step, 0.0
        else:
            self._seeing_s += step
            if self._seeing_s >= RESTORED_S or self._blind_s < STATE_S:
                self._blind_s = 0.0
        # Dusk passes through other faults on its way to darkness, and those moments must not add up.
        self._lit_blind_s = (
            self._lit_blind_s + step if fault and fault not in QUIET else max(self._lit_blind_s - step, 0)
        )
        self._lit_blind_s = min(self._lit_blind_s, self._blind_s, max(self._clock - EXPOSING_S, 0))

    def _is_due(self, delay_s: float) -> bool:
        if self._blind_s >= LONGEST_NIGHT_S:
            return True
        is_habit = self._fault in HABITS and self._since_raised() < HABIT_S
        return self._fault not in QUIET and self._lit_blind_s >= delay_s and not is_habit

    def _since_raised(self) -> float:
        return self._clock - self._raised_at.get(self._fault, -math.inf)

    def _raise(self) -> None:
        if incident := _tell(*self._outlet, 0, self._fault):
            self._clears_after_s = STEADY_S if self._since_raised() < RELAPSE_S else RESTORED_S
            self._incident, self._raised_at[self._fault] = incident, self._clock

    def _clear(self) -> None:
        if self._incident and _tell(*self._outlet, self._incident, 0):
            self._incident = 0


@kernel
def _tell(signals: Signals, tallies: Tally, incident: int, evidence: int) -> int:
    """Clear the incident, or raise a new one if it is 0. Returns its number, or 0 if there was no room."""
    outlet = (signals, tallies)
    if not has_room(outlet):
        return 0
    signal = emit(outlet, TAMPER, CLEARED if incident else CONFIRMED, 0, (0.0, 0.0, 0.0, 0.0), 0.0)
    signal.incident, signal.detail = incident if incident else new_incident(outlet), evidence
    return signal.incident
