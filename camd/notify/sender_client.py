"""Hands jobs to the sending process. There is at most one, and it lives only while it has work."""

import itertools
import logging
import os
import select
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from subprocess import PIPE

import msgspec
from msgspec.structs import replace

from camd.notify.jobs import Job, Result
from camd.runtime.child import Child, python_command, start_child
from camd.runtime.quiet_log import QuietLog
from camd.runtime.worker import Worker

log = QuietLog(logging.getLogger(__name__))

ANSWER_SECONDS = 60.0
LINGER_SECONDS = 1.5
_POLL_SECONDS = 0.03

FindFile = Callable[[], Path | bytes | None]
"""Gives a file or a JPEG, or None while there is none. It is called again and again, and must not wait."""


def start_sender() -> AbstractContextManager[Child]:
    return start_child(python_command("camd.notify.sender"), stdin=PIPE, stdout=PIPE)


@dataclass
class _Waiting:
    job: Job
    find_file: FindFile | None
    wait_s: float
    result: Future[Result] = field(default_factory=Future)
    asked: float = field(default_factory=time.monotonic)
    handed_over: bool = False

    @property
    def is_overdue(self) -> bool:
        return time.monotonic() - self.asked > ANSWER_SECONDS


class SenderClient:
    """Safe across threads. No method waits, and every job gets a result."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: dict[int, _Waiting] = {}
        self._numbers = itertools.count(1)
        self._stay_until = 0.0
        self._running = self._closing = False

    def submit(self, job: Job, find_file: FindFile | None = None, wait_s: float = 0.0) -> Future[Result]:
        """After `wait_s` it goes without its file."""
        waiting = _Waiting(replace(job, number=next(self._numbers)), find_file, wait_s)
        with self._lock:
            self._waiting[waiting.job.number] = waiting
        self.stand_by(LINGER_SECONDS)
        return waiting.result

    def stand_by(self, seconds: float) -> None:
        """Starts the process ahead of its work, as loading Apprise takes a small board several seconds."""
        with self._lock:
            self._stay_until = max(self._stay_until, time.monotonic() + seconds)
            if not self._running:
                Worker("sender", self._run).start()
                self._running = True

    def close(self) -> None:
        self._closing = True

    def _run(self) -> None:
        while True:
            try:
                if trouble := "camd is stopping" if self._closing else self._run_child():
                    self._fail(trouble)
            except Exception as error:
                # A job that the child had may have been sent, so its owner decides whether to try again.
                self._fail(f"camd failed with {type(error).__name__}", keep_unsent=not self._closing)
                raise
            with self._lock:
                if not self._waiting:  # Otherwise one came as the child was leaving.
                    self._running = False
                    return

    def _run_child(self) -> str | None:
        try:
            with start_sender() as child:
                return self._exchange_jobs(child)
        except OSError as error:
            return f"the process that sends notifications failed: {error.strerror}"

    def _fail(self, trouble: str, keep_unsent: bool = False) -> None:
        with self._lock:
            jobs = list(self._waiting.values())
        for waiting in jobs:
            if not keep_unsent or waiting.handed_over or waiting.is_overdue:
                self._finish(Result(waiting.job.number, trouble))

    def _exchange_jobs(self, child: Child) -> str | None:
        """Returns why, if it ends with work undone."""
        assert child.stdin and child.stdout
        unread = unwritten = b""
        os.set_blocking(child.stdin.fileno(), False)  # A picture fills the pipe of a child that hangs.
        while not self._closing:
            with self._lock:
                jobs = list(self._waiting.values())
            if not jobs and time.monotonic() >= self._stay_until:
                return None
            for waiting in jobs:
                if waiting.is_overdue:
                    return f"no answer came in {ANSWER_SECONDS:g} s"
                if not waiting.handed_over and (job := _when_ready(waiting)):
                    unwritten += msgspec.json.encode(job) + b"\n"
                    waiting.handed_over = True
            can_read, can_write, _ = select.select(
                [child.stdout], [child.stdin] if unwritten else [], [], _POLL_SECONDS
            )
            if can_write:
                unwritten = unwritten[child.stdin.write(unwritten) or 0 :]
            if can_read:
                if not (more := child.stdout.read(65_536)):
                    return "the process that sends notifications stopped; is Apprise installed?"
                *lines, unread = (unread + more).split(b"\n")
                for line in lines:
                    self._finish(msgspec.json.decode(line, type=Result))
        return "camd is stopping"

    def _finish(self, result: Result) -> None:
        with self._lock:
            waiting = self._waiting.pop(result.number)
            self._stay_until = max(self._stay_until, time.monotonic() + LINGER_SECONDS)
        waiting.result.set_result(result)


def _when_ready(waiting: _Waiting) -> Job | None:
    if waiting.find_file is None:
        return waiting.job
    try:
        if isinstance(file := waiting.find_file(), bytes):
            return replace(waiting.job, jpeg=file)
        if file:
            return replace(waiting.job, file=os.path.abspath(file))
    except Exception as error:  # The words matter more than the picture.
        log.error("a notification goes without its picture", error)
        return waiting.job
    return waiting.job if time.monotonic() - waiting.asked >= waiting.wait_s else None
