"""Which frames wait for a later one, so that several are analysed while the CPU's caches are warm."""

import copy
import math
import time
from dataclasses import replace

from camd.capture.newest import NewestFrame
from camd.capture.sources import Capture

LONGEST_WAIT_S = 0.288
"""From a frame's arrival to its events. An alert may take 0.3 s, and has yet to be saved and sent."""
SAVED_PIXELS = 1 << 20  # three frames of 640x480, and none of 1080p
_WORK_KEPT = 0.7  # of a slow batch's time, at each later batch


class SavedFrames:
    """Passes captures on to `newest`, in batches. Call `add` and `hand_over` from one thread at a time."""

    def __init__(self, newest: NewestFrame) -> None:
        self.wanted_from = -math.inf
        """Frames with an earlier time are saved up, and the first that is not ends the batch."""
        self.batches = False
        """Frames are saved up even when all are wanted."""
        self._newest = newest
        self._saved: list[Capture] = []
        self._room = 0
        self._is_borrowed = False
        self._period = math.inf
        self._time = self._ready = 0.0
        self._handed_time, self._handed_ready = -math.inf, math.inf
        """Those of the last batch's last frame. No frame of the next batch can have come sooner."""
        self._work_s = 0.0

    @property
    def due(self) -> float:
        """When the next batch must be handed over, on the monotonic clock."""
        due = self._handed_ready + LONGEST_WAIT_S - self._work_s
        # While dozing the wait counts from the second frame, as the first to show anything decides no alert.
        return due + min(self._period, LONGEST_WAIT_S) if self.wanted_from > self._handed_time else due

    def note_finished(self, ready: float) -> None:
        """A slow or busy machine gets smaller batches, as decoding and analysis count towards the wait."""
        self._work_s = max(time.monotonic() - ready, _WORK_KEPT * self._work_s)

    def add(self, capture: Capture) -> None:
        frame = capture.frame
        self._period, self._time, self._ready = frame.time - self._time, frame.time, capture.ready
        self._room, self._is_borrowed = SAVED_PIXELS // frame.y.size, capture.release is not None
        if not (self.can_wait(1, 0.0) or (capture.is_followed and self._has_room(1))):
            self._hand_over(capture)
        elif capture.release:
            self._saved.append(replace(capture, frame=copy.deepcopy(frame), release=None))
            capture.release()
        else:
            self._saved.append(capture)

    def hand_over(self) -> None:
        """Whatever is saved waits no longer."""
        if self._saved:
            self._hand_over(self._saved.pop())

    def can_wait(self, frames: int, seconds: float) -> bool:
        """Whether so many more frames would be saved up, if the last is so much later than the newest."""
        if self.wanted_from > self._handed_time:
            is_wanted = self._time + seconds >= self.wanted_from
        else:  # To copy a camera's own buffer costs about what a batch saves.
            is_wanted = not self.batches or self._is_borrowed
        next_ready = self._ready + seconds + self._period
        return not is_wanted and max(next_ready, time.monotonic()) < self.due and self._has_room(frames)

    def _has_room(self, frames: int) -> bool:
        """For one batch that is being analysed, and one that is being saved up."""
        saved = len(self._saved) + frames
        return saved <= self._room and saved + self._newest.frames <= 2 * self._room + 1

    def _hand_over(self, capture: Capture) -> None:
        capture.earlier, self._saved = self._saved, []
        self._handed_time, self._handed_ready = capture.frame.time, capture.ready
        keeps_up = self.batches and self._work_s < LONGEST_WAIT_S / 2
        self._newest.put(capture, self._room if keeps_up else 0)
