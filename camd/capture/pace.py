"""Tells when new pictures come too seldom for any fall to be found."""

from __future__ import annotations

from collections import deque

LONGEST_GAP_S = 1.2  # a little short of where the fall detector gives up
_PICTURES = 8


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
