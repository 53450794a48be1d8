"""Readiness and watchdog messages for systemd. Outside systemd they do nothing."""

import logging
import math
import os
import time
from collections.abc import Callable

log = logging.getLogger(__name__)

PINGS_PER_TIMEOUT = 3


class Systemd:
    def __init__(self) -> None:
        self._notify = _load_notify()
        self.ping_seconds = _watchdog_seconds() / PINGS_PER_TIMEOUT
        self._last_ping = -math.inf
        self._status = ""

    def ready(self) -> None:
        self._send("READY=1")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def status(self, line: str) -> None:
        """What `systemctl status` shows."""
        if line != self._status:
            self._status = line
            self._send(f"STATUS={line}")

    def alive(self, now: bool = False) -> None:
        """Call from the daemon's loop only, so that a stuck loop is restarted."""
        if self.ping_seconds and (now or time.monotonic() - self._last_ping >= self.ping_seconds):
            self._last_ping = time.monotonic()
            self._send("WATCHDOG=1")

    def _send(self, message: str) -> None:
        if self._notify is None:
            return
        try:
            self._notify(message)
        except OSError as error:
            log.debug("could not tell systemd %s: %s", message, error)


def _load_notify() -> Callable[[str], object] | None:
    if not os.environ.get("NOTIFY_SOCKET"):
        return None
    try:
        from systemd import daemon
    except ImportError:
        log.error(
            "systemd waits to hear that camd is ready, but systemd-python is missing. "
            "Install gcc, pkg-config and libsystemd-dev, then: pip install systemd-python"
        )
        return None
    return daemon.notify


def _watchdog_seconds() -> float:
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    is_ours = os.environ.get("WATCHDOG_PID") in (None, str(os.getpid()))
    return float(microseconds) / 1e6 if microseconds.isdecimal() and is_ours else 0.0
