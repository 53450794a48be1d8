"""The pixel F-measure, on truth coded as in CDnet.

Each sequence is scored over all its pixels, and the summary is the mean over sequences.
"""

import msgspec
import numpy as np
from numpy.typing import NDArray

from camd.frame import Plane
from camd.tools.evaluation.summary import percent

_FOREGROUND = 255
_SHADOW = 50  # counts as background, like 0; the greys above it are not scored


class MaskScore(msgspec.Struct, frozen=True):
    """Percentages over all scored pixels of a sequence."""

    f_measure: float | None
    precision: float | None
    recall: float | None


class MaskTally:
    def __init__(self) -> None:
        self._hits = self._false = self._missed = 0

    def add(self, truth: Plane, mask: Plane) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Count one frame, and return its false and its missed pixels."""
        found, wanted = mask > 0, truth == _FOREGROUND
        false, missed = found & (truth <= _SHADOW), wanted & ~found
        self._hits += int(np.count_nonzero(found & wanted))
        self._false += int(np.count_nonzero(false))
        self._missed += int(np.count_nonzero(missed))
        return false, missed

    def score(self) -> MaskScore:
        return MaskScore(
            f_measure=percent(2 * self._hits, 2 * self._hits + self._false + self._missed),
            precision=percent(self._hits, self._hits + self._false),
            recall=percent(self._hits, self._hits + self._missed),
        )
