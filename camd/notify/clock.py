"""The notifications' three kinds of time."""

import time

DAY_SECONDS = 86_400


class Clock:
    def __init__(self) -> None:
        self.follow_wall()

    def follow_wall(self) -> None:
        self._offset = time.time() - time.monotonic()

    def now(self) -> float:
        """For what is stored: Unix time that ignores any step of the wall clock since `follow_wall`."""
        return time.monotonic() + self._offset

    def tick(self) -> float:
        """For pauses between tries, which no restart need remember."""
        return time.monotonic()

    def day(self) -> int:
        """It changes at 00:00 UTC, as ntfy's quota does."""
        return int(time.time() // DAY_SECONDS)
