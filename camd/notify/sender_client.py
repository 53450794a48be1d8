"""Hands jobs to the sending process. There is at most one, and it lives only while it has work."""

from __future__ import annotations

import itertools
import os
import select
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path

import msgspec
from msgspec.structs import replace

from camd.notify.jobs import Job, Result

ANSWER_SECONDS = 60.0
LINGER_SECONDS = 1.5
PICTURE_SECONDS = 0.7
"""How long after its alert a message waits for the picture to be saved. A backlog waits for none."""
_POLL_SECONDS = 0.03
_PACKAGE_HOME = Path(__file__).parents[2]


def start_sender() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-m", "camd.notify.sender"],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # A traceback may quote an address.
        cwd=_PACKAGE_HOME,
    )


@dataclass
class _Waiting:
    job: Job
    find_picture: Callable[[], Path | None] | None
    age: float
    result: Future[Result] = field(default_factory=Future)
    asked: float = field(default_factory=time.monotonic)
    handed_over: bool = False


class SenderClient:
    """Safe across threads. No method waits, and every job gets a result."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: dict[int, _Waiting] = {}
        self._numbers = itertools.count(1)
        self._stay_until = 0.0
        self._running = self._closing = False

    def submit(
        self, job: Job, find_picture: Callable[[], Path | None] | None = None, age: float = 0.0
    ) -> Future[Result]:
        """`age` is the seconds since its alert."""
        waiting = _Waiting(replace(job, number=next(self._numbers)), find_picture, age)
        with self._lock:
            self._waiting[waiting.job.number] = waiting
        self.stand_by(LINGER_SECONDS)
        return waiting.result

    def stand_by(self, seconds: float) -> None:
        """Starts the process ahead of its work, as loading Apprise takes a small board several seconds."""
        with self._lock:
            self._stay_until = max(self._stay_until, time.monotonic() + seconds)
            if not self._running:
                self._running = True
                threading.Thread(target=self._run, name="sender", daemon=True).start()

    def close(self) -> None:
        self._closing = True

    def _run(self) -> None:
        while True:
            trouble = self._run_child()
            with self._lock:
                if self._waiting and not trouble:  # One came as the child was leaving.
                    continue
                failed, self._waiting, self._running = self._waiting, {}, False
            for waiting in failed.values():
                waiting.result.set_result(Result(error=trouble))
            return

    def _run_child(self) -> str | None:
        """Returns why, if it ended with work undone."""
        try:
            with start_sender() as child:
                try:
                    return self._converse(child)
                finally:
                    child.kill()
        except OSError as error:
            return f"the process that sends notifications failed: {error.strerror}"

    def _converse(self, child: subprocess.Popen[bytes]) -> str | None:
        assert child.stdin and child.stdout
        unread = b""
        while not self._closing:
            with self._lock:
                jobs, now = list(self._waiting.values()), time.monotonic()
            if not jobs and now >= self._stay_until:
                return None
            for waiting in jobs:
                if now - waiting.asked > ANSWER_SECONDS:
                    return f"no answer came in {ANSWER_SECONDS:g} s"
                if not waiting.handed_over and (job := _when_ready(waiting)):
                    waiting.handed_over = True
                    child.stdin.write(msgspec.json.encode(job) + b"\n")
            if select.select([child.stdout], [], [], _POLL_SECONDS)[0]:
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
    if waiting.find_picture is None:
        return waiting.job
    if picture := waiting.find_picture():
        return replace(waiting.job, picture=os.path.abspath(picture))
    return waiting.job if time.monotonic() - waiting.asked + waiting.age >= PICTURE_SECONDS else None
