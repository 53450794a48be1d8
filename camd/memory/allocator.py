"""Keeps the C library from hoarding freed memory."""

import ctypes

_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8
_LARGE_BYTES = 128 * 1024


def return_large_blocks_when_freed() -> None:
    """Left alone, glibc soon serves large blocks from its heap, where each reconnection can leave a hole."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)


def share_one_heap() -> None:
    """Otherwise each new thread gets a heap of its own, which stays as large as it ever was."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)
