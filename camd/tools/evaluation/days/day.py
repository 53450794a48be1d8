"""One view's day, frame by frame."""

import zlib
from collections.abc import Iterator

import numpy as np

from camd import Frame
from camd.tools.evaluation.days.dropped import DroppedThings
from camd.tools.evaluation.days.light import Light
from camd.tools.evaluation.days.route import Shot, route_through
from camd.tools.evaluation.days.views import View
from camd.tools.evaluation.retiming import FPS

RECENT_S = 60


class Day:
    """The frames, which depend on the seed and the view alone. A longer day begins as a shorter one."""

    def __init__(self, view: View, seed: int) -> None:
        first = next(iter(view))
        self.name = first.name
        seeds = np.random.SeedSequence([seed, zlib.crc32(self.name.encode())]).spawn(3)
        route, things, light = map(np.random.default_rng, seeds)
        self._shots = route_through(view, route)
        self.things, self.light = DroppedThings(things), Light(first.room.shape, light)
        self.rested_s = 0.0
        self._joined_at = -np.inf

    def __iter__(self) -> Iterator[tuple[Frame, Shot]]:
        for number, shot in enumerate(self._shots):
            self.rested_s += (shot.doing == "resting") / FPS
            if shot.doing == "joining":
                self._joined_at = number / FPS
            yield Frame(*self.light.shine(self.things.draw(shot)), number / FPS), shot

    def describe(self, shot: Shot, now: float) -> str:
        """Where in its clip the shot is, and what else is going on."""
        words = [f"{(shot.clip.skipped + shot.at) / FPS:.1f} s", shot.doing]
        if thing := self.things.thing:
            words.append(f"{thing.kind} on the floor")
        for what, time in ("join", self._joined_at), ("lamp switch", self.light.switched_at):
            if now - time < RECENT_S:
                words.append(f"{now - time:.0f} s after a {what}")
        return ", ".join(words)
