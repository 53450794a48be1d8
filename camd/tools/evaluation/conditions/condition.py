"""The conditions by name, and how one is laid over frames."""

import zlib
from collections.abc import Callable
from pathlib import Path

import msgspec
import numpy as np

from camd import Frame, SettingsError
from camd.tools.evaluation.conditions.canvas import Canvas, layer_size
from camd.tools.evaluation.conditions.foliage import Foliage
from camd.tools.evaluation.conditions.light import MovingLight, TreeShadows
from camd.tools.evaluation.conditions.night import Grain, Rain, Web
from camd.tools.evaluation.conditions.painter import Painter, Setup
from camd.tools.evaluation.conditions.pets import DrawnPets
from camd.tools.evaluation.conditions.squeeze import Squeeze
from camd.tools.evaluation.conditions.television import Television

PAINTERS: dict[str, type[Painter]] = {
    "rain": Rain,
    "moving-light": MovingLight,
    "tree-shadows": TreeShadows,
    "foliage": Foliage,
    "television": Television,
    "pets": DrawnPets,
    "web": Web,
    "grain": Grain,
    "squeezed": Squeeze,
}
SOURCES = {"television": "--screen", "pets": "--animals"}
"""The conditions that paste from a video, and the option that names it."""
WEAKEST = 0.3  # of the strengths that are drawn


class Condition(msgspec.Struct, frozen=True):
    name: str
    strength: float | None = None
    """Up to 1. When None, each video draws its own."""
    seed: int = 0
    source: str | None = None

    def __post_init__(self) -> None:
        if self.name not in PAINTERS:
            raise SettingsError(f"there is no condition {self.name!r}; use one of {', '.join(PAINTERS)}")
        if self.strength is not None and not 0 < self.strength <= 1:
            raise SettingsError(
                f"{self.name}'s strength must be above 0 and at most 1, not {self.strength:g}"
            )
        if self.name in SOURCES and self.source is None:
            raise SettingsError(f"{self.name} needs a video to paste from: give {SOURCES[self.name]} VIDEO")

    @property
    def label(self) -> str:
        return self.name if self.strength is None else f"{self.name}:{self.strength:g}"

    def over(self, video: str) -> "Condition":
        """With a seed of that video's own, which other footage in the run does not affect."""
        return msgspec.structs.replace(self, seed=zlib.crc32(f"{self.seed} {self.name} {video}".encode()))

    def start(self) -> Callable[[Frame], Frame]:
        """A function to pass one video's frames through, in order."""
        rng = np.random.default_rng(self.seed)
        drawn = rng.uniform(WEAKEST, 1)
        painter: Painter | None = None
        began = 0.0

        def disturb(frame: Frame) -> Frame:
            nonlocal painter, began
            if painter is None:
                source = Path(self.source) if self.source else None
                setup = Setup(layer_size(frame.size), self.strength or drawn, rng, source)
                painter, began = PAINTERS[self.name](setup), frame.time
            canvas = Canvas(frame)
            painter.paint(canvas, frame.time - began)
            return canvas.frame()

        return disturb
