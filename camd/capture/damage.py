"""Tells when a stream loses so much that a fall may be missed."""

from __future__ import annotations

import math

_TAINT_S = 2.0  # A loss smears whatever moves, until a keyframe or further movement wipes that away.
_MEMORY_S = 10.0
_DAMAGED_SHARE, _WELL_SHARE = 0.35, 0.1


class DamageWatch:
    def __init__(self) -> None:
        self.is_damaged = False
        self._share = 0.0
        """Of the recent past, for which the picture was smeared or missing."""
        self._time: float | None = None
        self._tainted_until = -math.inf

    def note(self, time: float, follows_loss: bool, is_keyframe: bool) -> None:
        """Give it every frame."""
        step = 0.0 if self._time is None else min(time - self._time, _TAINT_S)
        self._time = time
        is_tainted = follows_loss or time < self._tainted_until
        self._share += (is_tainted - self._share) * step / _MEMORY_S
        self.is_damaged = self._share > (_WELL_SHARE if self.is_damaged else _DAMAGED_SHARE)
        if is_keyframe:
            self._tainted_until = time
        elif follows_loss:
            self._tainted_until = time + _TAINT_S
