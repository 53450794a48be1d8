"""What kernels have to say in one frame, before it is made into events.

The list has a fixed length. A change that finds it full is not made, and is tried again at the next frame, so
nothing is lost.
"""

from collections.abc import Iterator
from struct import Struct
from typing import Annotated, Any, get_args

import numpy as np

from camd.events import EventState, EventType
from camd.geometry.boxes import Rect
from camd.geometry.fields import box_fields
from camd.kernels import Array, Row, routine
from camd.people.postures import UNKNOWN

TYPES: tuple[EventType, ...] = get_args(EventType)
TRACK, FALL, TRESPASS, LINE, LOITERING, TAMPER, CAMERA, INACTIVITY = range(len(TYPES))
STATES: tuple[EventState, ...] = get_args(EventState)
NEW, UPDATE, MERGED, SPLIT, END, SUSPECTED, CONFIRMED, CLEARED = range(len(STATES))

SIGNAL = np.dtype(
    [
        ("track", "i8"),
        ("incident", "i8"),
        *box_fields(),
        ("person", "f4"),
        ("detail", "i4"),  # evidence bits; for a line, twice the count plus the direction
        *((name, "i2") for name in ("type", "state", "zone", "posture")),
    ]
)
Signals = Annotated[np.ndarray, Array(SIGNAL)]
_PACKED = Struct("".join(SIGNAL[name].char for name in SIGNAL.names or ()))
TALLY = np.dtype([(name, "i8") for name in ("used", "deferred", "incidents")])
Tally = Annotated[np.ndarray, Array(TALLY)]

Outlet = tuple[np.ndarray, np.ndarray]
"""The signals and their tally."""


def unpack(signals: memoryview, count: int) -> Iterator[tuple[Any, ...]]:
    """From the table's bytes, as numpy's `tolist` is several times slower."""
    return _PACKED.iter_unpack(signals[: count * _PACKED.size])


@routine
def has_room(outlet: Outlet) -> bool:
    signals, tallies = outlet
    full = tallies[0].used == len(signals)
    tallies[0].deferred += full
    return not full


@routine
def new_incident(outlet: Outlet) -> int:
    outlet[1][0].incidents += 1
    return outlet[1][0].incidents


@routine
def emit(outlet: Outlet, kind: int, state: int, track: int, box: Rect, person: float) -> Row:
    """Call `has_room` first. The caller may fill in the rest of the returned row."""
    signals, tallies = outlet
    signal = signals[tallies[0].used]
    tallies[0].used += 1
    signal.type, signal.state, signal.track, signal.person = kind, state, track, person
    signal.left, signal.top, signal.right, signal.bottom = box
    signal.incident, signal.detail, signal.zone, signal.posture = 0, 0, -1, UNKNOWN
    return signal
