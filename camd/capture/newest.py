"""The hand-over between the thread that reads a camera and the loop that analyses it."""

import threading
import time

from camd.capture.sources import Capture
from camd.frame import Frame
from camd.runtime import timed_waits


class NewestFrame:
    """Holds one waiting frame. Every frame put here is released exactly once, whether taken or not."""

    def __init__(self) -> None:
        self.dropped = 0
        self._lock = threading.Lock()
        self._arrived, self._returned = timed_waits.Bell(), timed_waits.Bell()
        self._waiting: Capture | None = None
        self.lent: Capture | None = None
        self._ended = False

    @property
    def exhausted(self) -> bool:
        return self._ended and self._waiting is None

    def put(self, capture: Capture) -> None:
        with self._lock:
            if self._waiting and not capture.earlier:  # One slow moment must not cost several frames.
                capture.earlier, self._waiting.earlier = self._waiting.earlier, ()
            self._drop_waiting()
            self._waiting = capture
        self._arrived.ring()

    def end(self) -> None:
        self._ended = True
        self._arrived.ring()

    def lend(self, timeout: float | None) -> "NewestFrame":
        """Waits for a frame. For one thread, which must enter the result each time."""
        end = None if timeout is None else time.monotonic() + timeout
        while not (self._waiting or self._ended) and self._arrived.wait_until(end):
            pass
        with self._lock:
            self.lent, self._waiting = self._waiting, None
        return self

    def __enter__(self) -> Frame | None:
        """The lent frame, for one `with` block. A generator would cost several times as much."""
        return self.lent.frame if self.lent else None

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            capture, self.lent = self.lent, None
            if not capture:
                return
            capture.earlier = ()  # Its source holds it still, and the decoder needs their buffers again.
            if capture.release:
                self._returned.ring()
                capture.release()

    def recall_buffers(self) -> None:
        """Wait until no frame points into a camera's own memory, so that the camera can be closed."""
        while True:
            with self._lock:
                if self._waiting and self._waiting.release:
                    self._drop_waiting()
                if not (self.lent and self.lent.release):
                    return
            self._returned.wait_until(None)

    def _drop_waiting(self) -> None:
        capture, self._waiting = self._waiting, None
        if capture:
            self.dropped += 1 + len(capture.earlier)
            if capture.release:
                capture.release()
