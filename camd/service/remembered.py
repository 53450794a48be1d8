"""The armed switch and the learnt person size, kept across restarts."""

import time
from typing import Annotated

import msgspec

from camd.pipeline import Pipeline
from camd.runtime.store import Store

SIZE_FIRST_SECONDS = 600.0
SIZE_SECONDS = 6 * 3600.0
SIZE_KIND, _NAME = "person-size", "v1"
_Measure = Annotated[float, msgspec.Meta(ge=-10, le=10)]


class Switch(msgspec.Struct):
    armed: bool
    setting: bool
    """`alerts.armed` at the time. Whoever changes that afterwards means it."""


class SavedSize(msgspec.Struct):
    view: str
    samples: list[tuple[_Measure, _Measure]]


class Remembered:
    def __init__(self, store: Store, pipeline: Pipeline, view: str) -> None:
        self._store, self._pipeline, self._view = store, pipeline, view
        if pipeline.settings.unwarp.is_round:  # sizes are those of one particular panorama
            self._view += repr(pipeline.settings.unwarp)
        self._size_due, self._was_switched = time.monotonic() + SIZE_FIRST_SECONDS, False
        self.load()

    def load(self) -> None:
        switch = self._store.read("switch", Switch).get(_NAME)
        if self._was_switched:
            self.save_switch()
        elif switch and switch.setting == self._pipeline.settings.alerts.armed:
            self._pipeline.armed = switch.armed
        else:
            self._store.remove("switch", _NAME)
        size = self._store.read(SIZE_KIND, SavedSize).get(_NAME)
        if size and size.view == self._view:
            self._pipeline.size_samples = size.samples

    def save_switch(self) -> None:
        self._was_switched = True
        self._store.put("switch", _NAME, Switch(self._pipeline.armed, self._pipeline.settings.alerts.armed))

    def save_size(self) -> None:
        self._size_due = time.monotonic() + SIZE_SECONDS
        if samples := [(round(float(a), 4), round(float(b), 4)) for a, b in self._pipeline.size_samples]:
            self._store.put(SIZE_KIND, _NAME, SavedSize(self._view, samples))

    def save_size_if_due(self) -> None:
        if time.monotonic() >= self._size_due:
            self.save_size()
