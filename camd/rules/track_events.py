"""Track events: new, update, merged, split and end."""

from typing import Annotated

import numpy as np

from camd.events import Event, EventStamper
from camd.feedback import Feedback
from camd.geometry.boxes import bounds, set_bounds
from camd.geometry.fields import box_fields
from camd.kernels import Array, kernel
from camd.people.figures.figure import Figures
from camd.people.people import People
from camd.people.postures import POSTURES
from camd.rules.signals import (
    END,
    MERGED,
    NEW,
    SPLIT,
    STATES,
    TRACK,
    UPDATE,
    Signals,
    SignalTable,
    Tally,
    emit,
    has_room,
)
from camd.tracking.state.context import Context
from camd.tracking.state.tracks import EMPTY, LIVE, Tracks, body

# What subscribers were last told about the row.
TOLD = np.dtype(
    [
        ("id", "i8"),
        *box_fields(),
        *((name, "f4") for name in ("person", "changed")),
        *((name, "?") for name in ("shared", "is_due")),
    ]
)
Told = Annotated[np.ndarray, Array(TOLD)]
GROUPING_S = 0.2  # chosen: a merge or split must last this long to be worth telling


class TrackEvents:
    def __init__(self, context: Context, people: People, signals: SignalTable) -> None:
        self._context, self._people, self._signals = context, people, signals
        told = context.arena.track_table("announced", TOLD)
        self._arrays = (context.tracks, context.feedback, people.figures.table, told, *signals.outlet)
        self._latest: dict[int, Event] = {}
        self._quiet_s = 0.0

    def announce(
        self, step: float, events: list[Event], stamper: EventStamper, now: float, wall: float
    ) -> None:
        """Adds to `events`, up to their cap. Tracks are updated together, to wake the sender less often."""
        quiet_s = self._quiet_s + step
        is_due = quiet_s >= self._context.settings.update_interval_s
        self._signals.clear(reserved=len(events))
        known = _announce(*self._arrays, step, is_due)
        self._quiet_s = quiet_s if known and not is_due else 0.0
        for track, _, *edges, person, _, _, state, _, posture in self._signals.read():
            box, confidence = self._people.view.box(edges), round(person * 100) / 100
            named = POSTURES[posture] if posture else None
            self._latest[track] = event = stamper.stamp(
                "track", STATES[state], now, wall, track=track, box=box, posture=named, confidence=confidence
            )
            events.append(event)
            if state == END:
                del self._latest[track]

    def end_all(self, stamper: EventStamper, now: float, wall: float) -> list[Event]:
        latest, self._latest = self._latest.values(), {}
        return [stamper.stamp("track", "end", now, wall, track=it.track, box=it.box) for it in latest]


@kernel
def _announce(
    tracks: Tracks,
    feedback: Feedback,
    figures: Figures,
    told: Told,
    signals: Signals,
    tallies: Tally,
    step: float,
    is_due: bool,
) -> int:
    """Returns how many tracks subscribers knew already."""
    outlet, known = (signals, tallies), 0
    for slot in range(len(tracks)):
        track, person, last = tracks[slot], feedback[slot].person, told[slot]
        if last.id and (track.status == EMPTY or track.id != last.id):
            if not has_room(outlet):
                continue
            emit(outlet, TRACK, END, last.id, bounds(last), last.person)
            last.id = 0
        if track.status != LIVE:
            continue
        last.is_due |= is_due
        last.changed = last.changed + step if track.shared != last.shared else 0
        if last.id:
            known += 1
            set_bounds(last, body(track))
        if last.id == 0:
            state = NEW
        elif last.changed >= GROUPING_S:
            state = MERGED if track.shared else SPLIT
        elif last.is_due:
            state = UPDATE
        else:
            continue
        if has_room(outlet):
            emit(outlet, TRACK, state, track.id, body(track), person).posture = figures[slot].posture
            set_bounds(last, body(track))
            last.id, last.person, last.is_due = track.id, person, False
            if state != UPDATE:
                last.shared, last.changed = state == MERGED, 0
    return known
