"""Keeps the C library and Python from hoarding freed memory."""

import ctypes
import gc

_libc = ctypes.CDLL(None)
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8
_LARGE_BYTES = 256 * 1024  # less than a decoded picture, and more than its keyframe
_SPARE_BYTES = 1024 * 1024
_COLLECT_SECONDS = 600.0


def set_up_heap() -> None:
    """Call before threads start."""
    if mallopt := getattr(_libc, "mallopt", None):
        # Left alone, glibc soon serves large blocks from its heap, where each reconnection can leave a hole.
        mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)
        # Between trims it keeps a little, as fresh pages for every keyframe cost about 2% of the CPU.
        mallopt(_M_TRIM_THRESHOLD, _SPARE_BYTES)
        # And each new thread gets a heap of its own, which stays as large as it ever was.
        mallopt(_M_ARENA_MAX, 1)


class Trimmer:
    def __init__(self, now: float) -> None:
        self._collected = now

    def trim(self, now: float) -> None:
        # Python empties its lists of freed tuples only at a full collection, which a steady program never
        # reaches. One takes some milliseconds.
        if now - self._collected >= _COLLECT_SECONDS:
            self._collected = now
            gc.collect()
        # glibc shrinks its heap only from the end, so holes left by old decoders and snapshots stay resident.
        if malloc_trim := getattr(_libc, "malloc_trim", None):
            malloc_trim(0)
