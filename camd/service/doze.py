"""While nothing shows, frames are saved up and only the last is looked at. If it shows anything, all are."""

import math

from camd.pipeline import Pipeline

CALM_S = 2.0
LONGEST_DOZE_S = 0.201
_ROUNDING_S = 1e-6


class Doze:
    """Its times are those of frames."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._calm_from = math.inf

    def next_wanted(self, now: float, must_watch: bool) -> float:
        """Call it after each frame that is taken. Those before the time that it returns can wait."""
        if must_watch or not (spare_s := self._pipeline.spare_s):
            self._calm_from = math.inf
            return now
        self._calm_from = min(self._calm_from, now + CALM_S)
        return now + min(spare_s - _ROUNDING_S, LONGEST_DOZE_S) if now >= self._calm_from else now
