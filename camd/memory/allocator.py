"""Keeps the C library from hoarding freed memory."""

import ctypes

_libc = ctypes.CDLL(None)
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8
_LARGE_BYTES = 128 * 1024


def return_large_blocks_when_freed() -> None:
    """Left alone, glibc soon serves large blocks from its heap, where each reconnection can leave a hole."""
    if mallopt := getattr(_libc, "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)


def share_one_heap() -> None:
    """Otherwise each new thread gets a heap of its own, which stays as large as it ever was."""
    if mallopt := getattr(_libc, "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)


def trim_heap() -> None:
    """glibc shrinks its heap only from the end, so holes left by old decoders and snapshots stay resident."""
    if malloc_trim := getattr(_libc, "malloc_trim", None):
        malloc_trim(0)
