"""Timed waits that a step of the wall clock cannot stretch.

Before Python 3.11 a lock's time-out runs on the wall clock, so setting the clock back by an hour makes it
an hour longer. There, these sleep in short steps instead.
"""

import sys
import threading
import time
from collections.abc import Callable

LOCKS_FOLLOW_WALL_CLOCK = sys.version_info < (3, 11)
_SHORTEST_NAP, _LONGEST_NAP = 0.002, 0.02


def wait_until(done: Callable[[], object], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not done() and time.monotonic() < deadline:
        time.sleep(0.01)


class Condition(threading.Condition):
    """`wait` may return early, so use `wait_for`."""

    def wait(self, timeout: float | None = None) -> bool:
        if timeout is None or not LOCKS_FOLLOW_WALL_CLOCK:
            return super().wait(timeout)
        self.release()
        try:
            time.sleep(min(max(timeout / 100, _SHORTEST_NAP), _LONGEST_NAP, max(timeout, 0)))
        finally:
            self.acquire()
        return True


class Bell:
    """Wakes one thread, for far less work than a Condition. A ring that nobody awaits is kept."""

    def __init__(self) -> None:
        self._silent = threading.Lock()
        self._silent.acquire()

    def ring(self) -> None:
        """Safe from any thread, and from a signal handler."""
        if self._silent.locked():
            try:  # noqa: SIM105  (it rings for every frame, and `suppress` is slow)
                self._silent.release()
            except RuntimeError:  # Another thread has just rung.
                pass

    def wait_until(self, end: float | None) -> bool:
        """Whether it rang before `end`, on the monotonic clock."""
        if end is None:
            return self._silent.acquire()
        if not LOCKS_FOLLOW_WALL_CLOCK:
            return self._silent.acquire(timeout=max(end - time.monotonic(), 0))
        while not (has_rung := self._silent.acquire(blocking=False)) and time.monotonic() < end:
            time.sleep(_SHORTEST_NAP)
        return has_rung


class Event(threading.Event):
    def wait(self, timeout: float | None = None) -> bool:
        if timeout is None or not LOCKS_FOLLOW_WALL_CLOCK:
            return super().wait(timeout)
        deadline = time.monotonic() + timeout
        while not self.is_set() and (left := deadline - time.monotonic()) > 0:
            time.sleep(min(left, _LONGEST_NAP))
        return self.is_set()
