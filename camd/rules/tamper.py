"""A covered, blinded or turned camera: the view's edges are no longer where they were.

Dimming weakens every edge but moves none, so the lights going off is no tamper.
"""

import math
from typing import Annotated

import numpy as np

from camd.config.alerts import AlertSettings
from camd.kernels import Array, Row, kernel, routine
from camd.kernels.types import Bytes2, Floats2
from camd.memory.arena import Arena
from camd.rules.evidence import BLINDED, COVERED, NEW_VIEW, TURNED
from camd.rules.signals import (
    CLEARED,
    CONFIRMED,
    TAMPER,
    Outlet,
    Signals,
    Tally,
    emit,
    has_room,
    new_subject,
)

_STATE = np.dtype(
    [("subject", "i8"), *((name, "f4") for name in ("known_s", "wrong_s", "right_s", "brightness"))],
    align=True,
)
State = Annotated[np.ndarray, Array(_STATE)]
# Chosen.
BLOCKS = (24, 32)
CHECK_EVERY_S = 0.5
MIN_KNOWN_S = 1.5  # a view must have been seen this long before it can be missed
VIEW_FADE_S = 30.0
RESTORED_S = 2.0
ACCEPT_S = 300.0  # a camera left facing a new way is watching that now
MAX_WRONG_LIKENESS, MIN_RIGHT_LIKENESS = 0.3, 0.5  # correlations of the view's edges with the known ones
MIN_CONTRAST = 2.0  # the mean step between neighbouring blocks, in grey levels
PITCH_DARK_LUMA, BLINDED_LUMA = 40.0, 215.0


class Tamper:
    def __init__(self, arena: Arena, luma: np.ndarray, outlet: Outlet) -> None:
        self._luma, self._outlet = luma, outlet
        self._view = arena.buffer("tamper.view", BLOCKS, "f4")
        self.known = arena.buffer("tamper.known", BLOCKS, "f4")
        self._state = arena.buffer("tamper.state", 1, _STATE)
        self._waited = 0.0

    def check(self, step: float, alerts: AlertSettings, armed: bool) -> None:
        self._waited += step
        if self._waited >= CHECK_EVERY_S:
            delay_s = alerts.tamper_s if alerts.tamper else math.inf
            _look(
                self._luma, self._view, self.known, self._state, *self._outlet, self._waited, delay_s, armed
            )
            self._waited = 0.0

    @property
    def is_open(self) -> bool:
        return bool(self._state["subject"][0])

    @property
    def is_suspected(self) -> bool:
        return bool(self._state["wrong_s"][0])

    def forget_view(self) -> None:
        self._state["known_s"] = 0


@kernel
def _look(
    luma: Bytes2,
    view: Floats2,
    known: Floats2,
    states: State,
    signals: Signals,
    tallies: Tally,
    step: float,
    delay_s: float,
    armed: bool,
) -> None:
    state, outlet = states[0], (signals, tallies)
    brightness = _shrink(luma, view)
    likeness, contrast, known_contrast = _compare(view, known)
    cause = 0
    if state.known_s >= MIN_KNOWN_S and known_contrast > MIN_CONTRAST and likeness < MAX_WRONG_LIKENESS:
        flat = contrast < 0.4 * known_contrast
        cause = (
            BLINDED if brightness > max(BLINDED_LUMA, state.brightness + 30) else COVERED if flat else TURNED
        )
        # Pitch darkness and a black cover look alike. Only a sudden one, while armed, is worth an alarm.
        if (
            brightness < PITCH_DARK_LUMA
            and not (armed and flat and state.brightness > 1.5 * PITCH_DARK_LUMA)
            and not state.subject
        ):
            cause = state.known_s = 0
    state.wrong_s = state.wrong_s + step if cause else 0
    state.right_s = state.right_s + step if likeness > MIN_RIGHT_LIKENESS else 0
    if not state.subject:
        if state.wrong_s >= delay_s and has_room(outlet):
            state.subject = new_subject(outlet[1])
            _tell(state, outlet, CONFIRMED, cause)
        elif not cause:
            _remember(view, known, state, brightness, step)
        return
    accepted = cause == TURNED and state.wrong_s >= ACCEPT_S
    if (state.right_s >= RESTORED_S or accepted or math.isinf(delay_s)) and has_room(outlet):
        _tell(state, outlet, CLEARED, NEW_VIEW if accepted else 0)
        state.subject = state.known_s = state.wrong_s = 0


@routine
def _tell(state: Row, outlet: Outlet, change: int, cause: int) -> None:
    signal = emit(outlet, TAMPER, change, 0, (0.0, 0.0, 0.0, 0.0), 0.0)
    signal.subject, signal.detail = state.subject, cause


@routine
def _shrink(luma: Bytes2, view: Floats2) -> float:
    """Fill `view` with block means, and return the overall one."""
    rows, columns = view.shape
    height, width = luma.shape
    overall = 0.0
    for row in range(rows):
        top, bottom, right = row * height // rows, (row + 1) * height // rows, 0
        for column in range(columns):
            left, right = right, (column + 1) * width // columns
            total = count = 0
            for y in range(top, bottom, 3):
                for x in range(left, right, 3):
                    total, count = total + luma[np.uint64(y), np.uint64(x)] * 1, count + 1
            view[row, column] = total / max(count, 1)
            overall += view[row, column]
    return overall / view.size


@routine
def _compare(view: Floats2, known: Floats2) -> tuple[float, float, float]:
    """The correlation of their edges, and each one's contrast. Roots keep a bright window from deciding."""
    both = now = was = 0.0
    for row in range(1, len(view)):
        for column in range(1, view.shape[1]):
            for before in ((row - 1, column), (row, column - 1)):
                a, b = view[row, column] - view[before], known[row, column] - known[before]
                both += math.copysign(math.sqrt(abs(a * b)), a * b)
                now, was = now + abs(a), was + abs(b)
    return both / max(math.sqrt(now * was), 1e-6), now / (2 * view.size), was / (2 * view.size)


@routine
def _remember(view: Floats2, known: Floats2, state: Row, brightness: float, step: float) -> None:
    state.known_s = min(state.known_s + step, VIEW_FADE_S)
    weight = min(step / state.known_s, 1.0)
    state.brightness += min(2 * weight, 1.0) * (brightness - state.brightness)
    for row in range(len(view)):
        for column in range(view.shape[1]):
            known[row, column] += weight * (view[row, column] - known[row, column])
