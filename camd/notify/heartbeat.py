"""Fetches an address regularly, so that an outside service can notice when camd no longer does."""

import logging
import math
import time

from camd.config.daemon import ServiceSettings
from camd.notify.causes import cause_in
from camd.runtime.quiet_log import QuietLog
from camd.runtime.worker import Worker

TIMEOUT_SECONDS = 10.0


class Heartbeat:
    def __init__(self) -> None:
        self.error: str | None = None
        self._url: str | None = None
        self._last_time = -math.inf
        self._worker: Worker | None = None
        self._log = QuietLog(logging.getLogger(__name__))

    def beat(self, settings: ServiceSettings) -> None:
        """Call from the daemon's loop only, so that a stuck loop falls silent."""
        if settings.heartbeat_url != self._url:
            self._url, self._last_time = settings.heartbeat_url, -math.inf
        is_due = time.monotonic() - self._last_time >= settings.heartbeat_s
        if self._url is None:
            self.error = None
        elif is_due and not (self._worker and self._worker.is_alive):
            self._last_time, self._worker = time.monotonic(), Worker("heartbeat", self._fetch)
            self._worker.start()

    def _fetch(self) -> None:
        from camd.notify.fetching import FAILURES, fetch  # only now, to save memory

        try:
            if url := self._url:
                fetch(url, TIMEOUT_SECONDS).close()
            self.error = None
        except FAILURES as error:
            if (cause := cause_in(str(error))) != self.error:
                self._log.warning(f"the heartbeat did not get through: {cause}")
            self.error = cause
