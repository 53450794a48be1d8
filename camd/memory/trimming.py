"""Hands the heap's free pages back to the system."""

import ctypes

_malloc_trim = getattr(ctypes.CDLL(None), "malloc_trim", None)


def trim_heap() -> None:
    """glibc shrinks its heap only from the end, so holes left by old decoders and snapshots stay resident."""
    if _malloc_trim:
        _malloc_trim(0)
