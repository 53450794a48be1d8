"""The guide's room step. Tracks and furniture are looked at only while the page asks."""

import threading
import time

from camd.service.controls import Controls
from camd.web.exchange import Route, as_json, body, room_name
from camd.web.framing import Framing

LONGEST_STEP_S = 1.0
"""A phone that slept has seen nothing meanwhile."""


class GuidedWalk:
    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self._lock = threading.Lock()
        self._framing: Framing | None = None
        self._looked = 0.0
        self._room: str | None = None

    def routes(self) -> list[Route]:
        return [("POST", "guide/walk", self._look), ("POST", "guide/furniture", self._look_for_furniture)]

    def _look_for_furniture(self) -> bytes:
        camera = self._controls.room(room_name())
        progress = camera.look_for_furniture(afresh=body(bool))
        return as_json({"progress": progress, "offered": sum(it.furniture for it in camera.offers())})

    def _look(self) -> bytes:
        afresh, name = body(bool), room_name()
        camera = self._controls.room(name)
        online = self._controls.status(name=name).state["camera"]["online"]
        tracks = camera.inspect(lambda pipeline: pipeline.tracks())
        with self._lock:
            now = time.monotonic()
            if afresh or self._framing is None or name != self._room:
                self._framing, self._looked, self._room = Framing(camera.settings.unwarp.is_round), now, name
            step, self._looked = min(now - self._looked, LONGEST_STEP_S), now
            if not online:
                return as_json({"verdict": "offline", "fault": None})
            self._framing.see(tracks, step)
            return as_json({"verdict": self._framing.verdict, "fault": self._framing.fault})
