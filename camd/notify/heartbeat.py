"""Fetches an address regularly, so that an outside service can notice when camd no longer does."""

from __future__ import annotations

import logging
import math
import threading
import time

from camd.config.daemon import ServiceSettings
from camd.notify.causes import cause_in
from camd.runtime.quiet_log import QuietLog

log = logging.getLogger(__name__)

TIMEOUT_SECONDS = 10.0


class Heartbeat:
    def __init__(self) -> None:
        self.error: str | None = None
        self._last: tuple[str | None, float] = (None, -math.inf)
        self._thread: threading.Thread | None = None
        self._log = QuietLog(log)

    def beat(self, settings: ServiceSettings) -> None:
        """Call from the frame loop only, so that a stuck loop falls silent."""
        url, (last_url, last_time) = settings.heartbeat_url, self._last
        is_due = url != last_url or time.monotonic() - last_time >= settings.heartbeat_s
        if url is None:
            self.error = None
        elif is_due and not (self._thread and self._thread.is_alive()):
            self._last = (url, time.monotonic())
            self._thread = threading.Thread(target=self._fetch, args=(url,), name="heartbeat", daemon=True)
            self._thread.start()

    def _fetch(self, url: str) -> None:
        from camd.notify.fetching import FAILURES, fetch  # only now, to save memory

        try:
            fetch(url, TIMEOUT_SECONDS).close()
            self.error = None
        except FAILURES as error:
            if (cause := cause_in(str(error))) != self.error:
                self._log.warning(f"the heartbeat did not get through: {cause}")
            self.error = cause
