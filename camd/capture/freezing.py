"""Tells a frozen picture from a still room: a working sensor's noise makes every keyframe a new picture."""

import math
from binascii import crc32
from collections import deque

import numpy as np

from camd.frame import Frame

FROZEN_S = 10.0  # x264 can take about 30 s more to settle on a frozen input
# Between keyframes an encoder may rightly say that nothing has changed. One that sends none is stuck itself.
KEYFRAME_WAIT_S = 120.0
_LOOK_S = 0.5
_ROWS = 120
_REMEMBERED = 256  # encoded afresh, one frozen picture comes out in a few ways, over and over
_DETAIL_LEVELS, _DETAIL_SHARE = 8, 0.1
_MOVED_LEVELS = 40  # more than those ways differ by


class FreezeWatch:
    def __init__(self) -> None:
        self._frozen = False
        self._seen: deque[int] = deque(maxlen=_REMEMBERED)
        self._sample = np.zeros(0, np.uint8)
        self._looked = -math.inf
        self._stale_s = 0.0
        self._was_keyframe = self._keyframe_was_stale = False

    def is_frozen(self, frame: Frame, is_keyframe: bool) -> bool:
        """Give it every frame."""
        step = frame.time - self._looked
        # Counting from each keyframe keeps the looks at the same places in an encoder's cycle.
        if step >= _LOOK_S or (is_keyframe and not self._was_keyframe):
            self._looked = frame.time
            self._look(frame, is_keyframe, step)
        self._was_keyframe = is_keyframe
        return self._frozen

    def _look(self, frame: Frame, is_keyframe: bool, step: float) -> None:
        rows = np.ascontiguousarray(frame.y[:: max(len(frame.y) // _ROWS, 1), : frame.width])
        checksum = crc32(rows.data)
        last, self._sample = self._sample, rows[::4, ::8].copy()
        if is_new := checksum not in self._seen:
            self._seen.append(checksum)
        if is_new or _has_moved(last, self._sample):  # A looped clip is old, but not frozen.
            self._frozen, self._stale_s, self._keyframe_was_stale = False, 0.0, False
            return
        self._stale_s += step
        self._keyframe_was_stale |= is_keyframe
        if self._stale_s >= (FROZEN_S if self._keyframe_was_stale else KEYFRAME_WAIT_S):
            self._frozen = _has_detail(self._sample)


def _has_moved(last: np.ndarray, sample: np.ndarray) -> bool:
    return last.shape == sample.shape and int(np.sum(abs(sample.astype(int) - last) > _MOVED_LEVELS)) > 1


def _has_detail(sample: np.ndarray) -> bool:
    """In pitch darkness an encoder rounds all noise away, and even keyframes are the same."""
    return bool(np.mean(abs(sample.astype(int) - int(sample.mean())) > _DETAIL_LEVELS) > _DETAIL_SHARE)
