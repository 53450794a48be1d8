"""How far the set-up guide has got, kept across restarts."""

import threading
from typing import Any, Literal

from msgspec import Struct
from msgspec.structs import replace

from camd.service.controls import Controls
from camd.web.exchange import Route, body

KIND, NAME = "guide", "v1"

Step = Literal["camera", "purpose", "walk", "phones"]
PurposeName = Literal["care", "guard"]


class Progress(Struct, frozen=True):
    step: Step | None = None
    """Where the page opens. Only a claim sets it, so nobody else is led into the guide."""
    purpose: PurposeName | None = None
    finished: bool = False


class ChosenStep(Struct):
    step: Step | None
    finished: bool = False


class Guide:
    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self._lock = threading.RLock()

    def routes(self) -> list[Route]:
        return [("POST", "guide/place", self._move)]

    @property
    def progress(self) -> Progress:
        return self._controls.store.read(KIND, Progress).get(NAME, Progress())

    def note(self, **changes: Any) -> None:
        with self._lock:
            old = self.progress
            if (new := replace(old, **changes)) != old:
                self._controls.store.put(KIND, NAME, new)

    def _move(self) -> None:
        place = body(ChosenStep)
        with self._lock:
            old = self.progress
            self.note(step=old.step and place.step, finished=old.finished or place.finished)
