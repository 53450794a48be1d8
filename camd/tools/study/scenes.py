"""Generated clips of one walker in the simulated yard, each with one problem at a chosen strength.

They are far cleaner than real video, and show only where tracking breaks.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

import numpy as np

from camd import Frame
from camd.simulator.scene import SimulatedScene
from camd.simulator.scripts import Pose
from camd.tools.evaluation.tracking import Rows

SIZE, FPS, SECONDS = (384, 288), 10, 8
SEEDS = (0, 1, 2)
_TARGET = 1
_SAME_CLOTHES = 30  # people whose numbers are this far apart are dressed alike
_ENTERS_S, _PACE = 1.0, 0.14  # picture widths a second
_START, _TURNS = -0.08, (0.12, 0.88)
_SWITCH_S = 2.0
_BLACK, _PILLAR = 16, (120, 122, 134)


@dataclass(frozen=True)
class Walk:
    seed: int = 0
    size: float = 0.7
    noise: float = 0
    fading: float = 0
    switching: float = 0
    pillar: float = 0
    growth: float = 1
    speed: float = 1
    twins: int = 0

    def __call__(self) -> Iterator[tuple[Frame, Rows]]:
        """The target is labelled from when it is wholly in view, and also while it is hidden."""
        scene = SimulatedScene(self.seed, None, *SIZE, FPS, script=self._poses)
        rng, arrived = np.random.default_rng(self.seed), False
        for index in range(SECONDS * FPS):
            boxes = [box for box in scene.boxes(index) if box.id == _TARGET]
            arrived = arrived or any(box.left > 0 for box in boxes)
            rows = np.array([(index + 1, *box) for box in boxes if arrived], float).reshape(-1, 6)
            yield self._spoilt(scene.frame(index), rng), rows

    def _poses(self, time: float) -> Iterator[Pose]:
        walked = max(time - _ENTERS_S, 0) / (SECONDS - _ENTERS_S)
        lane = 0.8 + 0.04 * (self.seed % 4)
        x, (low, high) = _START + (time - _ENTERS_S) * _PACE * self.speed, _TURNS
        legs, along = divmod(x - low, high - low)
        back = x > low and legs % 2 == 1
        x = x if x < low else high - along if back else low + along
        yield Pose(_TARGET, x, lane, back, size=self.size * self.growth**walked)
        random = Random(self.seed)
        for twin in range(1, self.twins + 1):
            # Each meets the target once, head on or from behind.
            meeting, pace = random.uniform(3.5, 7), _PACE * (random.uniform(-1.8, -1.4) if twin % 2 else 2)
            x = _START + (meeting - _ENTERS_S) * _PACE + (time - meeting) * pace
            y = lane + random.uniform(-0.04, 0.04)
            if time >= _ENTERS_S:
                yield Pose(_TARGET + _SAME_CLOTHES * twin, x, y, pace < 0, size=self.size)

    def _spoilt(self, frame: Frame, rng: np.random.Generator) -> Frame:
        light = 1 - self.fading * frame.time / SECONDS - self.switching * (frame.time // _SWITCH_S % 2)
        planes = []
        for plane, zero, paint in zip((frame.y, frame.u, frame.v), (_BLACK, 128, 128), _PILLAR, strict=True):
            assert plane is not None
            left, right = (round(plane.shape[1] * (0.5 + side * self.pillar / 2)) for side in (-1, 1))
            plane[:, left:right] = paint
            values = (plane.astype(np.float32) - zero) * light + zero + 0.5
            if self.noise:  # a colour sample is the mean of four pixels
                values += rng.standard_normal(plane.shape, np.float32) * self.noise * len(plane) / SIZE[1]
            planes.append(values.clip(0, 255).astype(np.uint8))
        return Frame(planes[0], planes[1], planes[2], frame.time)


class Problem(NamedTuple):
    field: str
    unit: str
    levels: tuple[float, ...]
    """The first is the plain scene."""

    def walks(self, level: float) -> list[Walk]:
        return [replace(Walk(seed), **{self.field: level}) for seed in SEEDS]  # type: ignore[arg-type]


PROBLEMS = {
    "noise": Problem("noise", "deviation in grey levels", (0, 4, 8, 16, 32)),
    "gradual-light": Problem("fading", "share of the light lost by the end", (0, 0.4, 0.6, 0.8, 0.95)),
    "abrupt-light": Problem("switching", "share of the light switched every 2 s", (0, 0.2, 0.4, 0.6, 0.8)),
    "occlusion": Problem("pillar", "share of the width behind a pillar", (0, 0.04, 0.1, 0.2, 0.35)),
    "scale": Problem("growth", "times the first height by the end", (1, 1.5, 2, 2.5, 3)),
    "speed": Problem("speed", "times walking pace", (1, 2, 4, 6, 8)),
    "look-alikes": Problem("twins", "passers-by in the same clothes", (0, 1, 2, 4, 6)),
}
TARGET_SIZES = Problem("size", "", (0.4, 0.8, 1.3, 1.8, 2.3))
