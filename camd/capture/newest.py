"""The hand-over between the thread that reads a camera and the loop that analyses it."""

import math
import threading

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

    @property
    def frames(self) -> int:
        """How many wait or are lent."""
        waiting, lent = self._waiting, self.lent
        return (1 + len(waiting.earlier) if waiting else 0) + (1 + len(lent.earlier) if lent else 0)

    def put(self, capture: Capture, room: int = 0) -> None:
        """It replaces the frame that waits, unless that fits among `room` earlier ones."""
        with self._lock:
            if waiting := self._waiting:
                joined = [*waiting.earlier, waiting, *capture.earlier]
                if len(joined) <= room and not waiting.release:
                    capture.earlier, waiting.earlier, self._waiting = joined, (), None
                elif not capture.earlier:  # One slow moment must not cost several frames.
                    capture.earlier, waiting.earlier = waiting.earlier, ()
            self._drop_waiting()
            self._waiting = capture
        self._arrived.ring()

    def end(self) -> None:
        self._ended = True
        self._arrived.ring()

    def wait_until(self, end: float) -> bool:
        """Whether a frame came, or the source ended, before `end` on the monotonic clock."""
        while not (self._waiting or self._ended):
            if not self._arrived.wait_until(end if end < math.inf else None):
                return False
        return True

    def lend(self) -> "NewestFrame":
        """The frame that waits, if any. For one thread, which must enter the result each time."""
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
            if capture.release or capture.earlier:
                self._returned.ring()
            capture.earlier = ()  # Its source holds it still, and the decoder needs their buffers again.
            if capture.release:
                capture.release()

    def await_return(self, end: float) -> None:
        """Waits until a batch is back, or until `end` on the monotonic clock."""
        while self.frames and self._returned.wait_until(end):
            pass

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
