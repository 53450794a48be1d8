"""The inactivity clocks and learnt exits, kept across restarts with few writes."""

import time

import msgspec

from camd.pipeline import Pipeline
from camd.rules.inactivity.rule import Memory
from camd.rules.inactivity.sightings import absence_in, is_out
from camd.runtime.store import Store

KIND, NAME = "inactivity", "v1"
LONGEST_UNSAVED_S = 600.0
MISSED_AFTER_S = 10.0
"""Then an absence is saved. Walking past a door is not."""
PLACES_SECONDS = 6 * 3600.0


class SavedInactivity(msgspec.Struct):
    view: str
    memory: Memory

    def memory_for(self, view: str) -> Memory:
        """In another view, only the clocks still hold."""
        if view == self.view:
            return self.memory
        return msgspec.structs.replace(self.memory, status="unseen", place=None, doorways=[], left_bed=None)


class InactivityMemory:
    def __init__(self, store: Store, pipeline: Pipeline, view: str) -> None:
        self._store, self._pipeline, self._view = store, pipeline, view
        self._summary: object = None
        self._due = 0.0
        self.load()

    def load(self) -> None:
        saved, rule = self._store.read(KIND, SavedInactivity).get(NAME), self._pipeline.inactivity
        self._in_use = saved is not None
        if saved:
            saved.memory = saved.memory_for(self._view)
        if saved and rule.memory.status == "unseen":
            rule.restore(saved.memory, self._pipeline.settings)
        elif saved:  # Someone has been seen since, so only the exits still hold.
            rule.exits.doorways = saved.memory.doorways

    def save(self) -> None:
        self._in_use |= self._pipeline.inactivity.is_on
        if self._in_use:
            self._store.put(KIND, NAME, SavedInactivity(self._view, self._pipeline.inactivity.memory))
        self._due = time.monotonic() + PLACES_SECONDS

    def save_if_changed(self) -> None:
        """A power cut then sets a clock back by a tenth of its wait at most, and never forward."""
        rule, wanted = self._pipeline.inactivity, self._pipeline.settings.alerts.inactivity
        summary = None
        if rule.is_on:
            # It is of the whole home, so that all rooms save together and agree after a power cut.
            memory, rooms = rule.memory, [rule.sighting(), *rule.home.rooms]
            absence = absence_in(rooms)
            missed = (
                _steps(rule.clocks.quiet_s, absence.wait_s) + (rule.clocks.quiet_s > MISSED_AFTER_S)
                if absence
                else 0
            )
            rings = self._pipeline.alerts.get("inactivity") is not None
            clocks = _steps(memory.still_s, wanted.still_s), missed
            summary = clocks, is_out(rooms), rings, memory.answers, memory.left_bed, len(rule.exits.learnt)
        if summary != self._summary or (summary and time.monotonic() >= self._due):
            self._summary = summary
            self.save()


def _steps(seconds: float, wait_s: float) -> int:
    return int(min(seconds, wait_s) / min(wait_s / 10, LONGEST_UNSAVED_S)) if wait_s else 0
