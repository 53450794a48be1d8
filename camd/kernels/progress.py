"""Tells the log how far a long compilation has come."""

import logging
import time

log = logging.getLogger(__name__)

REPORT_SECONDS = 10.0


class ProgressLog:
    """Work that is over in a moment says nothing."""

    def __init__(self) -> None:
        self._started = self._reported = time.monotonic()

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        if 0 < done < total and now - self._reported >= REPORT_SECONDS:
            self._reported = now
            log.info("compiled %d of %d kernels in %.0f s", done, total, now - self._started)
