"""Gives one camera a thread of its own, so that one that hangs or fails holds up no other."""

import time
from collections.abc import Callable
from contextlib import ExitStack

from camd.errors import CamdError
from camd.runtime import timed_waits
from camd.runtime.worker import Worker
from camd.service.camera_loop import FRAME_WAIT_SECONDS, CameraLoop

LAST_TURN_SECONDS = 5.0
CLOSE_SECONDS = 15.0


class CameraThread:
    """Its methods belong to the daemon's thread."""

    def __init__(self, camera: CameraLoop, is_alone: bool, on_end: Callable[[], None]) -> None:
        """A lone camera's failure ends the daemon, for systemd to start afresh. One of several is retried."""
        self.camera, self._is_alone, self._on_end = camera, is_alone, on_end
        self.failure: Exception | None = None
        self.error: str | None = None
        """Why its last turn failed, if the words are meant for the user."""
        self._opened, self._has_source, self._stopping = ExitStack(), False, False
        self._ended = timed_waits.Event()
        self._turning = Worker("analysis", self._run)
        self._closing = Worker("closing", self._close, retry=False)

    def start(self) -> None:
        self._opened.enter_context(self.camera.outputs.publisher)
        self._opened.enter_context(self.camera.outputs.recorder)
        self._turning.start()

    @property
    def stalled_s(self) -> float:
        since = self.camera.busy_since
        return 0.0 if since is None else time.monotonic() - since

    def stop(self) -> None:
        self._stopping = True
        self._turning.stop()
        self._closing.start()

    def await_last_events(self) -> None:
        self._ended.wait(CLOSE_SECONDS)

    def join(self) -> None:
        self._closing.join(CLOSE_SECONDS)

    def open_source(self) -> None:
        if not self._has_source:
            self.camera.busy_since = self.camera.busy_since or time.monotonic()
            self._opened.enter_context(self.camera.source)
            self._has_source = True

    def _run(self) -> None:
        camera = self.camera
        try:
            self.open_source()
            while not self._stopping:
                camera.turn()
                if camera.source.finished:
                    self._on_end()
                    time.sleep(FRAME_WAIT_SECONDS)  # Its commands and alerts go on while other cameras run.
        except Exception as error:
            camera.busy_since = camera.busy_since or time.monotonic()
            self.error = str(error) if isinstance(error, CamdError) else None
            if not self._is_alone:
                raise
            self.failure = error
            self._on_end()

    def _close(self) -> None:
        with self._opened:
            try:
                self._turning.join(LAST_TURN_SECONDS)
                if not self._turning.is_alive:
                    self.camera.end()
            finally:
                self._ended.set()
