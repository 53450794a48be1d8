"""The daemon's PoseClient. The model runs in a child process, which a worker starts, reads and replaces."""

import logging
import mmap
import os
import pickle
import select
import socket
import threading
import time
from contextlib import suppress

import numpy as np

from camd.config.settings import Settings
from camd.errors import CamdError
from camd.memory.budget import shared_picture_bytes
from camd.pose.child import PACKET_BYTES
from camd.pose.questions import Answer, Question
from camd.runtime.backoff import Backoff
from camd.runtime.child import python_command, start_child
from camd.runtime.quiet_log import QuietLog
from camd.runtime.worker import Worker

# A look takes a Pi 3 about a second, and the child gets only the time that the daemon leaves.
START_SECONDS = 120.0
SECONDS_PER_LOOK = 8.0
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 1.0, 300.0
CLOSE_SECONDS = 5.0
_TICK_SECONDS = 1.0


class ChildPoseClient:
    """The child lives within a `with` block. Only leaving that waits."""

    def __init__(self, settings: Settings) -> None:
        self.pid: int | None = None
        self.error: str | None = None
        """Why the last child was lost, until another is ready."""
        self.failures = 0
        self._size = shared_picture_bytes(settings)
        self._log = QuietLog(logging.getLogger(__name__))
        self._lock = threading.Lock()
        self._channel: socket.socket | None = None
        self._due: float | None = None
        """The deadline for the child's next packet."""
        self._answer: Answer | None = None
        self._worker = Worker("second look", self._keep_child_running)

    def __enter__(self) -> "ChildPoseClient":
        self._closed, self._closer = socket.socketpair()
        self._shared = os.memfd_create("camd-picture")
        os.ftruncate(self._shared, self._size)
        self._pixels = mmap.mmap(self._shared, self._size)
        self._worker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closer.close()
        self._worker.stop()
        self._worker.join(CLOSE_SECONDS)  # so that the next daemon's child finds its memory free

    @property
    def is_running(self) -> bool:
        return self._channel is not None

    @property
    def is_ready(self) -> bool:
        with self._lock:
            return self.is_running and self._due is None and self._answer is None

    def ask(self, picture: np.ndarray, question: Question) -> None:
        with self._lock:
            if self._channel:
                np.ndarray(picture.shape, np.uint8, self._pixels)[:] = picture
                self._due = time.monotonic() + SECONDS_PER_LOOK * question.most_looks
                with suppress(OSError):  # The thread is about to find that the child has gone.
                    packet = pickle.dumps((picture.shape, question))
                    self._channel.send(packet, socket.MSG_DONTWAIT | socket.MSG_NOSIGNAL)

    def answer(self) -> Answer | None:
        with self._lock:
            answer, self._answer = self._answer, None
        return answer

    def _keep_child_running(self) -> None:
        backoff = Backoff(FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS)
        while True:
            started = time.monotonic()
            try:
                self._run_child()
                break
            except CamdError as error:
                self._report(str(error))
            except Exception as error:  # camd is well without the second look, so the worker must not fail.
                self._report(f"its process could not be run: {error}")
            if time.monotonic() - started > LONGEST_PAUSE_SECONDS:
                backoff.reset()
            if select.select([self._closed], [], [], backoff.next())[0]:
                break
        self._closed.close()
        self._pixels.close()
        os.close(self._shared)

    def _run_child(self) -> None:
        """Returns when the client is closed."""
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        descriptors = theirs.fileno(), self._shared
        command = python_command("camd.pose.child", *descriptors)
        with ours, theirs, start_child(command, pass_fds=descriptors) as child:
            theirs.close()
            self.pid, self._due = child.pid, time.monotonic() + START_SECONDS
            try:
                self._listen(ours)
            finally:
                with self._lock:
                    self.pid = self._channel = self._due = None

    def _listen(self, channel: socket.socket) -> None:
        while self._closed not in (heard := select.select([channel, self._closed], [], [], _TICK_SECONDS)[0]):
            if heard:
                self._take(channel)
            elif (due := self._due) and time.monotonic() > due:
                raise CamdError("its process did not answer in time")

    def _take(self, channel: socket.socket) -> None:
        packet = b""
        with suppress(ConnectionError):
            packet = channel.recv(PACKET_BYTES)
        if not packet:
            raise CamdError("its process stopped, perhaps for lack of memory")
        if isinstance(said := pickle.loads(packet), str):
            raise CamdError(said)
        had_failed, self.error = self.error, None
        with self._lock:
            self._channel, self._answer, self._due = channel, said or self._answer, None
        if had_failed:
            self._log.info("the second look is back")

    def _report(self, why: str) -> None:
        self.failures += 1
        if why != self.error:
            self._log.warning(f"going on without the second look, as {why}")
        self.error = why
