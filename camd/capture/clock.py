"""Turns the timestamps that sources give into times that only run forwards."""

import math
from collections import deque

MAX_SKEW = 1.0
"""How many seconds a live frame's time may differ from the time that has really passed."""
_MIN_STEP = 1e-4
_DELAYS = 16
_QUICK_READ_S = 0.003  # a read that takes no longer found its packet in the socket


class RecordingClock:
    """Follows a file's timestamps from 0, and steps by one frame where they are missing or broken."""

    def __init__(self, fps: float, longest_gap: float = math.inf) -> None:
        self._period = 1 / fps
        self._longest_gap = longest_gap
        self._offset: float | None = None
        self._time: float | None = None

    def time_of(self, stamp: float | None) -> float:
        time = expected = 0.0 if self._time is None else self._time + self._period
        if stamp is not None:
            # A step back of a few frames is reordering, and corrects itself. A longer one is a new timeline.
            ahead = stamp + (self._offset or 0) - expected
            if self._offset is None or not -8 * self._period <= ahead <= self._longest_gap:
                self._offset = expected - stamp
            elif self._time is not None and stamp + self._offset > self._time + _MIN_STEP:
                time = stamp + self._offset
        self._time = time
        return time


class LiveClock:
    """Spaces frames as the camera stamped them, free of network jitter, yet stays near real elapsed time."""

    def __init__(self) -> None:
        self._start: float | None = None
        self._stamp: float | None = None
        self._elapsed = 0.0
        self._time = 0.0

    def reconnected(self) -> None:
        self._stamp = None

    def time_of(self, stamp: float, now: float) -> float:
        """The time of a frame stamped `stamp` that arrived at `now` on the monotonic clock."""
        if self._start is None:
            self._start, self._stamp = now, stamp
            return 0.0
        elapsed = now - self._start
        waited = elapsed - self._elapsed
        if self._stamp is None:
            time = elapsed
        else:
            step = stamp - self._stamp
            time = self._time + (step if 0 < step <= waited + MAX_SKEW else waited)
        time = min(max(time, elapsed - MAX_SKEW), elapsed + MAX_SKEW)
        self._time = max(time, self._time + _MIN_STEP)
        self._stamp, self._elapsed = stamp, elapsed
        return self._time


class ArrivalClock:
    """When packets reached this machine. One that lay in the socket is taken to have come without delay."""

    def __init__(self) -> None:
        self.has_caught_up = False
        """The last packet was waited for, so none lies behind it."""
        self._stamp: float | None = None
        self._time = 0.0
        self._delays: deque[float] = deque(maxlen=_DELAYS)
        """From stamp to arrival, for the latest packets whose arrival is known."""

    @property
    def soonest(self) -> float:
        """When the last packet would have come without delay."""
        return self._time if self._stamp is None else self._stamp + min(self._delays, default=math.inf)

    def time_of(self, stamp: float | None, asked: float, given: float) -> float:
        """For a packet whose read lasted from `asked` to `given`, on the monotonic clock."""
        if stamp is None or self._stamp is None or abs(stamp - self._stamp) > MAX_SKEW:
            self._delays.clear()
        self._stamp, self.has_caught_up = stamp, given - asked > _QUICK_READ_S
        if stamp is None:
            self._time = given
        elif self.has_caught_up or not self._delays:
            self._delays.append(given - stamp)
            self._time = given
        elif (soonest := self.soonest) >= given:  # It beat them all, and nobody knows by how much.
            self._delays.append(given - stamp)
            self._time = (self._time + given) / 2
        else:
            self._time = max(self._time, soonest)
        return self._time
