"""Logging for troubles that can come and go all night."""

import logging
import time

BURST = 6
SECONDS_PER_LINE = 300.0


class QuietLog:
    """Lets a few lines through at once, and then one every five minutes."""

    def __init__(self, log: logging.Logger) -> None:
        self._log = log
        self._credit = float(BURST)
        self._time = time.monotonic()
        self._left_out = 0

    def info(self, text: str) -> None:
        self._write(logging.INFO, text)

    def warning(self, text: str) -> None:
        self._write(logging.WARNING, text)

    def error(self, text: str, exception: Exception | None = None) -> None:
        self._write(logging.ERROR, text, exception)

    def _write(self, level: int, text: str, exception: Exception | None = None) -> None:
        now = time.monotonic()
        self._credit, self._time = min(BURST, self._credit + (now - self._time) / SECONDS_PER_LINE), now
        if self._credit < 1:
            self._left_out += 1
            return
        left_out = f" ({self._left_out} such lines left out)" if self._left_out else ""
        self._log.log(level, "%s%s", text, left_out, exc_info=exception)
        self._credit, self._left_out = self._credit - 1, 0
