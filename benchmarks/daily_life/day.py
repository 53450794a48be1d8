"""One view's day through one pipeline."""

import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.daily_life.clips import FPS
from benchmarks.daily_life.light import Light
from benchmarks.daily_life.litter import Litter
from benchmarks.daily_life.route import Shot, wander
from benchmarks.daily_life.views import View
from camd import Event, Frame, Pipeline, Settings
from camd.tools.evaluation.summary import confirmations
from camd.tools.output.drawing import RED, draw_box
from camd.tools.output.pictures import save_image, scale_mask, to_bgr, to_pixels

RECENT_S = 60


class Day:
    """The frames, which depend on the seed and the view alone. A longer day begins as a shorter one."""

    def __init__(self, view: View, seed: int) -> None:
        first = next(iter(view))
        self.name = first.name
        seeds = np.random.SeedSequence([seed, zlib.crc32(self.name.encode())]).spawn(3)
        route, litter, light = map(np.random.default_rng, seeds)
        self._shots = wander(view, route)
        self.litter, self.light = Litter(litter), Light(first.room.shape, light)
        self.rested_s = 0.0
        self._joined_at = -np.inf

    def __iter__(self) -> Iterator[tuple[Frame, Shot]]:
        for number, shot in enumerate(self._shots):
            self.rested_s += (shot.doing == "resting") / FPS
            if shot.doing == "joining":
                self._joined_at = number / FPS
            yield Frame(*self.light.shine(self.litter.draw(shot)), number / FPS), shot

    def describe(self, shot: Shot, now: float) -> str:
        words = [f"{shot.clip.name} at {(shot.clip.skipped + shot.index) / FPS:.1f} s", shot.doing]
        if thing := self.litter.thing:
            words.append(f"{thing.kind} on the floor")
        for what, time in ("join", self._joined_at), ("lamp switch", self.light.switched_at):
            if now - time < RECENT_S:
                words.append(f"{now - time:.0f} s after a {what}")
        return ", ".join(words)


class FalseFall(NamedTuple):
    time: float
    scene: str
    evidence: tuple[str, ...]


def false_falls(day: Day, seconds: float, settings: Settings, pictures: Path | None) -> Iterator[FalseFall]:
    pipeline = Pipeline(settings)
    incidents = set()
    for frame, shot in islice(day, round(seconds * FPS)):
        for fall in confirmations(pipeline.process(frame), "fall"):
            if fall.incident not in incidents:
                incidents.add(fall.incident)
                if pictures:
                    path = pictures / f"{day.name}_{frame.time:07.1f}s_{len(incidents)}.png"
                    save_image(path, _picture(frame, pipeline.mask, fall))
                yield FalseFall(frame.time, day.describe(shot, frame.time), fall.evidence)


def _picture(frame: Frame, mask: np.ndarray, fall: Event) -> np.ndarray:
    halves = [to_bgr(frame), np.dstack([scale_mask(mask, frame.size)] * 3)]
    for half in halves if fall.box else []:
        draw_box(half, to_pixels(fall.box, frame.size), RED, thickness=1)
    return np.hstack(halves)
