"""Two ways in which a stream that still gives frames may miss a fall: it is damaged, or it is too slow."""

import math
from collections import deque

LONGEST_GAP_S = 1.2  # a little short of where the fall detector gives up
_PICTURES = 8
_SMEAR_S = 2.0  # A loss smears whatever moves, until a keyframe or further movement wipes that away.
_MEMORY_S = 10.0
_DAMAGED_SHARE, _WELL_SHARE = 0.35, 0.1


class DamageWatch:
    def __init__(self) -> None:
        self.is_damaged = False
        self._share = 0.0
        """Of the recent past, for which the picture was smeared or missing."""
        self._time: float | None = None
        self._smeared_until = -math.inf

    def note(self, time: float, follows_loss: bool, is_keyframe: bool) -> None:
        """Give it every frame."""
        step = 0.0 if self._time is None else min(time - self._time, _SMEAR_S)
        self._time = time
        is_smeared = follows_loss or time < self._smeared_until
        self._share += (is_smeared - self._share) * step / _MEMORY_S
        self.is_damaged = self._share > (_WELL_SHARE if self.is_damaged else _DAMAGED_SHARE)
        if is_keyframe:
            self._smeared_until = time
        elif follows_loss:
            self._smeared_until = time + _SMEAR_S


class PaceWatch:
    def __init__(self) -> None:
        self._were_late = deque([False] * _PICTURES, _PICTURES)
        self._time: float | None = None
        self.is_slow = False

    def note(self, time: float) -> None:
        """Give it every new picture."""
        self._were_late.append(self._time is not None and time - self._time > LONGEST_GAP_S)
        self._time, late = time, sum(self._were_late)
        self.is_slow = late > (0 if self.is_slow else _PICTURES // 2)
