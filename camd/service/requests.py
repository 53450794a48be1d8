"""Work that other threads hand to a loop: a camera's, which alone may touch its pipeline, or the daemon's."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from camd.errors import CamdError
from camd.frame import Frame
from camd.runtime import timed_waits

T = TypeVar("T")

MAX_WAITING = 32
ANSWER_SECONDS = 10.0
BUSY = "camd is busy. Try again."


class Requests:
    def __init__(self, wake: Callable[[], None] = lambda: None) -> None:
        """`wake` tells a loop that sleeps of new work."""
        self._wake = wake
        self._posted: deque[Callable[[], object]] = deque(maxlen=MAX_WAITING)
        self._lock = threading.Lock()
        self._closed = False
        self._waiting: dict[Future[Any], tuple[Callable[[Any], Any], bool]] = {}

    def ask(self, job: Callable[[Any], T], timeout: float = ANSWER_SECONDS, needs_frame: bool = False) -> T:
        """Waits for the loop to call `job` with its frame, or None. Raises CamdError if it does not."""
        answer: Future[T] = Future()
        answered = timed_waits.Event()
        answer.add_done_callback(lambda _: answered.set())
        with self._lock:
            if self._closed or len(self._waiting) >= MAX_WAITING:
                raise CamdError(BUSY)
            self._waiting[answer] = (job, needs_frame)
        self._wake()
        if not answered.wait(timeout):
            with self._lock:
                if self._waiting.pop(answer, None):
                    raise CamdError("there is no picture." if needs_frame else "camd did not answer in time.")
        return answer.result()

    def call(self, job: Callable[[], T], timeout: float = ANSWER_SECONDS) -> T:
        """Like `ask`, for a job that needs no frame."""
        return self.ask(lambda _: job(), timeout)

    def post(self, job: Callable[[], object]) -> None:
        """For another loop, which must not wait."""
        self._posted.append(job)
        self._wake()

    def close(self) -> None:
        """The loop has ended, so nobody need wait for it."""
        with self._lock:
            self._closed, waiting, self._waiting = True, self._waiting, {}
        for answer in waiting:
            answer.set_exception(CamdError(BUSY))

    def serve(self, frame: Frame | None) -> bool:
        """Returns whether anyone wanted a frame."""
        while self._posted:
            self._posted.popleft()()
        if not self._waiting:
            return False
        with self._lock:
            is_wanted = any(needs_frame for _, needs_frame in self._waiting.values())
            ready = [answer for answer, (_, needs_frame) in self._waiting.items() if frame or not needs_frame]
            jobs = [(answer, self._waiting.pop(answer)[0]) for answer in ready]
        for answer, job in jobs:
            try:
                answer.set_result(job(frame))
            except Exception as error:  # It belongs to the asker, and must not stop the watching.
                answer.set_exception(error)
        return is_wanted
