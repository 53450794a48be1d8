"""What kernels have to say in one frame, before it is made into reports and track events.

The table has a fixed length. A change that finds it full is tried again at the next frame, so none is lost.
"""

from collections.abc import Iterable
from struct import Struct
from typing import Annotated, Any, get_args

import numpy as np

from camd.events import AlertType, EventState
from camd.geometry.boxes import Rect
from camd.geometry.fields import box_fields
from camd.kernels import Array, Row, routine
from camd.memory.arena import Arena
from camd.people.postures import UNKNOWN

TYPES: tuple[AlertType, ...] = ("trespass", "loitering", "line", "tamper")
TRESPASS, LOITERING, LINE, TAMPER, TRACK = range(len(TYPES) + 1)
STATES: tuple[EventState, ...] = get_args(EventState)
NEW, UPDATE, MERGED, SPLIT, END, SUSPECTED, CONFIRMED, CLEARED = range(len(STATES))

SIGNAL = np.dtype(
    [
        ("track", "i8"),
        ("subject", "i8"),
        *box_fields(),
        ("person", "f4"),
        ("detail", "i4"),  # evidence bits; for a line, twice the count plus the direction
        *((name, "i2") for name in ("type", "state", "zone", "posture")),
    ]
)
Signals = Annotated[np.ndarray, Array(SIGNAL)]
_PACKED = Struct("".join(SIGNAL[name].char for name in SIGNAL.names or ()))
TALLY = np.dtype([(name, "i8") for name in ("used", "deferred", "subjects", "falls_refused")])
Tally = Annotated[np.ndarray, Array(TALLY)]

Outlet = tuple[np.ndarray, np.ndarray]
"""The signals and their tally."""


class SignalTable:
    def __init__(self, arena: Arena, length: int) -> None:
        table = arena.buffer("signals", length, SIGNAL)
        self.tally = arena.buffer("signals.tally", 1, TALLY)
        self.outlet: Outlet = (table, self.tally)
        self._used, self._bytes, self._first = self.tally["used"].data, table.view(np.uint8).data, 0

    def clear(self, reserved: int = 0) -> None:
        """`reserved` rows stay unused."""
        self._used[0] = self._first = reserved

    def read(self) -> Iterable[tuple[Any, ...]]:
        """From the table's bytes, as numpy's `tolist` is several times slower."""
        first, used = self._first, self._used[0]
        return (
            _PACKED.iter_unpack(self._bytes[first * _PACKED.size : used * _PACKED.size])
            if used > first
            else ()
        )


@routine
def has_room(outlet: Outlet) -> bool:
    signals, tallies = outlet
    full = tallies[0].used == len(signals)
    tallies[0].deferred += full
    return not full


@routine
def new_subject(tallies: Tally) -> int:
    tallies[0].subjects += 1
    return tallies[0].subjects


@routine
def emit(outlet: Outlet, kind: int, state: int, track: int, box: Rect, person: float) -> Row:
    """Call `has_room` first. The caller may fill in the rest of the returned row."""
    signals, tallies = outlet
    signal = signals[tallies[0].used]
    tallies[0].used += 1
    signal.type, signal.state, signal.track, signal.person = kind, state, track, person
    signal.left, signal.top, signal.right, signal.bottom = box
    signal.subject, signal.detail, signal.zone, signal.posture = 0, 0, -1, UNKNOWN
    return signal
