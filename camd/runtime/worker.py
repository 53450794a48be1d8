"""The one way to start a thread. An exception is logged and counted, and the job is run again."""

import logging
import math
import threading
import time
from collections.abc import Callable

from camd.runtime import timed_waits
from camd.runtime.backoff import Backoff
from camd.runtime.quiet_log import QuietLog

log = logging.getLogger(__name__)

FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 0.1, 5.0
RECOVERY_SECONDS = 3.0
"""A job that has run again for this long without an exception no longer counts as failing."""

_lock = threading.Lock()
_failing: dict["Worker", tuple[float, float]] = {}
"""When each began to fail, and when it will have recovered unless it raises again."""
_logs: dict[str, QuietLog] = {}
_failures = 0


class Worker:
    """Runs `job` in a daemon thread, again after each exception, until it returns or `stop` is called.

    With `retry=False` the job runs once: its exception is logged and counted, and the worker ends.
    """

    def __init__(self, name: str, job: Callable[[], object], *, retry: bool = True) -> None:
        self.name = name
        self._stopped, self._ended = timed_waits.Event(), timed_waits.Event()
        # Only the thread holds the job, so that the job's memory is freed when it ends.
        self._thread = threading.Thread(target=self._run, args=(job, retry), name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Ends the retries. A job that is running must be told to return by its owner."""
        self._stopped.set()

    def join(self, timeout: float | None = None) -> None:
        if self.is_alive and self._ended.wait(timeout):
            self._thread.join()

    @property
    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def _run(self, job: Callable[[], object], retry: bool) -> None:
        backoff = Backoff(FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS)
        since, recovers_at = 0.0, -math.inf
        while True:
            try:
                job()
                break
            except BaseException as error:  # Even a library's sys.exit() must not end the thread.
                if (now := time.monotonic()) >= recovers_at:
                    since = now
                    backoff.reset()
                self._note_failure(error, since)
            if not retry or self._stopped.wait(backoff.next()):
                break
            recovers_at = time.monotonic() + RECOVERY_SECONDS
            with _lock:
                _failing[self] = (since, recovers_at)
        with _lock:
            _failing.pop(self, None)
        self._ended.set()

    def _note_failure(self, error: BaseException, since: float) -> None:
        global _failures
        with _lock:
            _failures += 1
            _failing[self] = (since, math.inf)
            quiet_log = _logs.setdefault(self.name, QuietLog(log))
        # The real exception's text may quote a password or a contact's address.
        stand_in = Exception("its text is left out").with_traceback(error.__traceback__)
        quiet_log.error(f"the {self.name} thread failed with {type(error).__name__}", stand_in)


def failing_workers() -> dict[str, float]:
    """For how many seconds each has been failing, by name. Of those that share a name, the longest."""
    with _lock:
        now = time.monotonic()
        ages = [(worker.name, now - since) for worker, (since, end) in _failing.items() if now < end]
    return dict(sorted(ages))


def worker_failures() -> int:
    """How many exceptions all workers have raised since the process started."""
    return _failures
