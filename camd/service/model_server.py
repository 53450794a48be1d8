"""Runs a model in one child process for any number of clients. A worker starts, asks and replaces it."""

import logging
import math
import os
import pickle
import select
import socket
import threading
import time
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from camd.errors import CamdError
from camd.runtime.backoff import Backoff
from camd.runtime.child import python_command, start_child
from camd.runtime.model_child import PACKET_BYTES
from camd.runtime.quiet_log import QuietLog
from camd.runtime.worker import Worker
from camd.service.models import Model

START_SECONDS = 120.0
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 1.0, 300.0
CLOSE_SECONDS = 5.0
_STOPPED = "its process stopped, perhaps for lack of memory"


class _Request(NamedTuple):
    picture: np.ndarray
    question: Any


class _Closed(Exception):
    """Ends the worker, whatever it was waiting for."""


class ModelClient:
    """One camera's PoseClient or ClassifierClient. No method waits for the child."""

    def __init__(self, server: "ModelServer") -> None:
        self._server = server

    @property
    def is_ready(self) -> bool:
        return self._server.is_ready_for(self)

    @property
    def has_failed(self) -> bool:
        return self._server.error is not None

    def wake(self) -> None:
        self._server.wake()

    def ask(self, picture: np.ndarray, question: Any) -> None:
        self._server.ask(self, picture, question)

    def answer(self) -> Any:
        return self._server.take_answer(self)


class ModelServer:
    """It serves within a `with` block. Only leaving that waits.

    Even a child that is not needed is started once, and again after a failure, to show that the model loads.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.pid: int | None = None
        self.is_running = False
        """The model has loaded, and has not failed since. Its child may have ended for being idle."""
        self.error: str | None = None
        """Why the last child was lost, until another is ready."""
        self.failures = 0
        self._log = QuietLog(logging.getLogger(__name__))
        self._lock = threading.Lock()
        self._is_open = False
        self._requests: dict[ModelClient, _Request] = {}
        """Oldest first. Each stays until it is answered or lost."""
        self._answers: dict[ModelClient, Any] = {}
        self._needed_until = math.inf if model.idle_s is None else -math.inf
        self._worker = Worker(model.name, self._work)

    def __enter__(self) -> "ModelServer":
        self._bell, self._ringer = socket.socketpair()
        self._shared = os.memfd_create("camd-picture")
        self._is_open = True
        self._worker.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._is_open = False
            self._ringer.close()
        self._worker.stop()
        self._worker.join(CLOSE_SECONDS)  # so that the next daemon's child finds its memory free

    def client(self) -> ModelClient:
        return ModelClient(self)

    def is_ready_for(self, client: ModelClient) -> bool:
        with self._lock:
            return self._takes_questions and client not in self._requests and client not in self._answers

    def wake(self) -> None:
        if self.model.idle_s is not None:
            with self._lock:
                now = time.monotonic()
                if now >= self._needed_until and self._is_open:
                    self._ring()
                self._needed_until = now + self.model.idle_s

    def ask(self, client: ModelClient, picture: np.ndarray, question: Any) -> None:
        request = _Request(picture.copy(), question)
        with self._lock:
            if self._takes_questions and client not in self._requests:
                self._requests[client] = request
                self._ring()

    def take_answer(self, client: ModelClient) -> Any:
        with self._lock:
            return self._answers.pop(client, None)

    @property
    def _takes_questions(self) -> bool:
        """A model that is started on demand takes them during its first start too."""
        return self._is_open and (self.is_running if self.model.idle_s is None else self.error is None)

    def _ring(self) -> None:
        with suppress(OSError):  # A full socket has rung already.
            self._ringer.send(b"!", socket.MSG_DONTWAIT | socket.MSG_NOSIGNAL)

    # All that follows runs in the worker.

    def _work(self) -> None:
        backoff = Backoff(FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS)
        with suppress(_Closed):
            while True:
                started = time.monotonic()
                self._report(self._serve_until_failure())
                if time.monotonic() - started > LONGEST_PAUSE_SECONDS:
                    backoff.reset()
                retry_at = time.monotonic() + backoff.next()
                while time.monotonic() < retry_at:
                    self._wait(retry_at)
        self.is_running = False
        self._bell.close()
        os.close(self._shared)

    def _serve_until_failure(self) -> str:
        """Returns why it failed."""
        try:
            while True:
                self._run_child()
                while not self._is_needed():
                    self._wait(math.inf)
        except _Closed:
            raise
        except CamdError as error:
            return str(error)
        except Exception as error:  # camd is well without a model, so the worker must not fail.
            return f"its process could not be run: {error}"

    def _run_child(self) -> None:
        """Returns when it is no longer needed."""
        channel, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        descriptors = theirs.fileno(), self._shared
        command = python_command(f"{self.model.package}.child", *descriptors)
        with channel, theirs, start_child(command, pass_fds=descriptors) as child:
            theirs.close()
            self.pid = child.pid
            try:
                self._receive(channel, START_SECONDS)
                self._note_ready()
                while self._is_needed():
                    if client := self._next_client():
                        self._answer(client, channel)
                    elif self._wait(self._needed_until, channel):
                        self._receive(channel, 0)  # Unasked, a child can only have ended.
            finally:
                self.pid = None

    def _is_needed(self) -> bool:
        with self._lock:
            return bool(self._requests) or time.monotonic() < self._needed_until

    def _next_client(self) -> ModelClient | None:
        """Whoever has the oldest urgent question, or else the oldest."""
        with self._lock:
            urgent = [client for client, it in self._requests.items() if self.model.is_urgent(it.question)]
            return next(iter(urgent or self._requests), None)

    def _answer(self, client: ModelClient, channel: socket.socket) -> None:
        picture, question = self._requests[client]
        os.pwrite(self._shared, picture.data, 0)
        with suppress(ConnectionError):  # `_receive` says why the child has gone.
            channel.send(pickle.dumps((picture.shape, question)), socket.MSG_NOSIGNAL)
        answer = self._receive(channel, self.model.seconds_for(question))
        self.wake()
        with self._lock:
            del self._requests[client]
            self._answers[client] = answer

    def _receive(self, channel: socket.socket, seconds: float) -> Any:
        due = time.monotonic() + seconds
        while not self._wait(due, channel):
            if time.monotonic() >= due:
                raise CamdError("its process did not answer in time")
        packet = b""
        with suppress(ConnectionError):
            packet = channel.recv(PACKET_BYTES)
        if isinstance(said := pickle.loads(packet) if packet else _STOPPED, str):
            raise CamdError(said)
        return said

    def _wait(self, until: float, *channel: socket.socket) -> bool:
        """Until then, the bell or a packet. Returns whether there is a packet."""
        seconds = None if until == math.inf else max(until - time.monotonic(), 0)
        heard = select.select([self._bell, *channel], [], [], seconds)[0]
        if self._bell in heard and not self._bell.recv(PACKET_BYTES):
            raise _Closed
        return any(it in heard for it in channel)

    def _note_ready(self) -> None:
        if self.error:
            self._log.info(f"the {self.model.name} is back")
        with self._lock:
            self.is_running, self.error = True, None

    def _report(self, why: str) -> None:
        if why != self.error:
            self._log.warning(f"going on without the {self.model.name}, as {why}")
        with self._lock:
            self.is_running, self.error = False, why
            self.failures += 1
            self._requests.clear()
