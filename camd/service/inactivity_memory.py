"""The inactivity clocks, open alert and learnt exits, kept across restarts with few writes."""

from __future__ import annotations

import time

import msgspec

from camd.events import Event
from camd.pipeline import Pipeline
from camd.rules.inactivity.rule import Memory
from camd.runtime.store import Store

KIND, NAME = "inactivity", "v1"
LONGEST_UNSAVED_S = 600.0
PLACES_SECONDS = 6 * 3600.0


class Saved(msgspec.Struct):
    view: str
    memory: Memory


class InactivityMemory:
    def __init__(self, store: Store, pipeline: Pipeline, view: str, open_alerts: list[Event]) -> None:
        """`view` names what the camera looks at. Places in another view are not used."""
        self._store, self._pipeline, self._view = store, pipeline, view
        saved = store.read(KIND, Saved).get(NAME)
        memory = saved.memory if saved else None
        if saved and saved.view != view:
            memory = msgspec.structs.replace(saved.memory, status="unseen", place=None, doorways=[])
        pipeline.inactivity.restore(memory, next(iter(open_alerts), None), pipeline.settings)
        self._in_use = saved is not None
        self._gist: object = None
        self._due = 0.0

    def save(self) -> None:
        self._in_use |= self._pipeline.inactivity.has_work
        if self._in_use:
            self._store.put(KIND, NAME, Saved(self._view, self._pipeline.inactivity.memory))
        self._due = time.monotonic() + PLACES_SECONDS

    def save_if_changed(self) -> None:
        """A power cut then sets a clock back by a tenth of its wait at most, and never forward."""
        watch, wanted = self._pipeline.inactivity, self._pipeline.settings.alerts.inactivity
        gist = None
        if watch.has_work:
            memory = watch.memory
            missing_s = memory.absent_s * (memory.status == "vanished")
            clocks = _steps(memory.still_s, wanted.still_s), _steps(missing_s, wanted.vanished_s)
            gist = clocks, len(watch.exits.learnt)
        if gist != self._gist or (gist and time.monotonic() >= self._due):
            self._gist = gist
            self.save()


def _steps(seconds: float, wait_s: float) -> int:
    return int(min(seconds, wait_s) / min(wait_s / 10, LONGEST_UNSAVED_S)) if wait_s else 0
