"""Plays stored frames at the speed at which they were recorded."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from threading import Event

from camd.capture.sources import Capture


def in_real_time(captures: Iterable[Capture], stop: Event) -> Iterator[Capture]:
    origin = None
    for capture in captures:
        if origin is None:
            origin = time.monotonic() - capture.frame.time
        elif stop.wait(origin + capture.frame.time - time.monotonic()):
            return
        yield capture
