"""What every disturbance is given, and the wind that moves several of them."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from camd.tools.evaluation.conditions.canvas import Canvas, Size


@dataclass(frozen=True)
class Setup:
    size: Size
    """Of the layers to draw."""
    strength: float
    rng: np.random.Generator
    source: Path | None = None
    """The video to paste from."""

    def between(self, weakest: float, strongest: float) -> float:
        return weakest + self.strength * (strongest - weakest)


class Painter(Protocol):
    def __init__(self, setup: Setup) -> None: ...

    def paint(self, canvas: Canvas, seconds: float) -> None: ...


class Wind:
    """How far each of some things is bent, from about -1 to 1: its own swing, in gusts that all share."""

    def __init__(self, rng: np.random.Generator, count: int) -> None:
        self._rates = 2 * math.pi * rng.uniform((0.2, 0.6), (0.5, 1.4), (count, 2))
        self._phases = rng.uniform(0, 2 * math.pi, (count, 2))
        self._gust_rate, self._gust_phase = rng.uniform(0.3, 0.8), rng.uniform(0, 2 * math.pi)

    def at(self, seconds: float) -> np.ndarray:
        gust = 0.65 + 0.35 * math.sin(self._gust_rate * seconds + self._gust_phase)
        return gust * np.sin(self._rates * seconds + self._phases) @ (0.75, 0.35)
