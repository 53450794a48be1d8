"""While nothing shows, frames are saved up and only the last is looked at. If it shows anything, all are."""

import math
from collections.abc import Iterator, Sequence

from camd.config.daemon import ServiceSettings
from camd.events import Event
from camd.frame import Frame
from camd.pipeline import Pipeline

CALM_S = 2.0
LONGEST_DOZE_S = 0.201
_ROUNDING_S = 1e-6


class Doze:
    """Its times are those of frames."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._calm_from = math.inf
        self._wanted_from = self._viewed_until = -math.inf
        self.dozed = 0
        """How many frames were put off because nothing showed."""

    def analyse(self, earlier: Sequence[Frame], frame: Frame) -> Iterator[tuple[Frame, list[Event]]]:
        """Gives each frame that is looked at, with the events up to it, before it takes the next."""
        dozed = [it for it in earlier if it.time < self._wanted_from]
        self.dozed += len(dozed)
        for it in (*earlier[len(dozed) :], frame):
            yield it, self._pipeline.catch_up(dozed, it)
            dozed = []

    def plan(self, now: float, is_viewed: bool, settings: ServiceSettings) -> tuple[float, bool]:
        """Call it after each batch, for `Camera.save_up`. The page's live view needs each frame at once."""
        self._wanted_from = now
        if is_viewed:
            self._viewed_until = now + CALM_S
        may_doze = settings.doze and not is_viewed and not self._pipeline.alerts.all
        if may_doze and (spare_s := self._pipeline.spare_s):
            self._calm_from = min(self._calm_from, now + CALM_S)
            if now >= self._calm_from:
                self._wanted_from += min(spare_s - _ROUNDING_S, LONGEST_DOZE_S)
        else:
            self._calm_from = math.inf
        return self._wanted_from, settings.batch and now >= self._viewed_until
