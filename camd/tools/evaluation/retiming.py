"""Replays a clip as a camera would send it: at a steady rate, with grain, and on past its end."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import count

import cv2
import numpy as np

from camd.frame import Frame

GRAIN, GRAIN_PATTERNS = 1.5, 7

Timeline = Callable[[float], float | None]
"""From seconds of play to seconds into the clip, or None for no picture. It never runs backwards."""


def as_filmed(now: float) -> float:
    return now


def stretched(start: float, end: float, seconds: float) -> Timeline:
    """The part from `start` to `end` lasts `seconds`."""

    def timeline(now: float) -> float:
        within = min(max(now - start, 0.0), seconds)
        return now - within + within * (end - start) / seconds

    return timeline


def without(start: float, end: float) -> Timeline:
    return lambda now: None if start < now < end else now


def retimed(frames: Iterable[Frame], timeline: Timeline, fps: float, hold_s: float) -> Iterator[Frame]:
    """Each moment shows the first frame that is not older, or the last one for `hold_s`."""
    source = iter(frames)
    if (frame := next(source, None)) is None:
        return
    for tick in count():
        now = tick * (1 / fps)
        if (moment := timeline(now)) is None:
            continue
        while frame.time < moment and (later := next(source, None)):
            frame = later
        if moment >= frame.time + hold_s:
            return
        yield replace(frame, time=now, wall_time=None)


def with_grain(frames: Iterable[Frame]) -> Iterator[Frame]:
    """A held frame has no noise, and no camera is like that. The grain is the same at every play."""
    dice, patterns = np.random.default_rng(0), np.empty(0, np.int16)
    for frame in frames:
        luma = frame.y[:, : frame.width]
        if patterns.shape[1:] != luma.shape:
            patterns = np.rint(dice.normal(0, GRAIN, (GRAIN_PATTERNS, *luma.shape))).astype(np.int16)
        grainy = cv2.add(luma, patterns[dice.integers(GRAIN_PATTERNS)], dtype=cv2.CV_8U)
        yield replace(frame, y=np.asarray(grainy, np.uint8))
