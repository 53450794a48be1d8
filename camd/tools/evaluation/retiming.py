"""Replays a clip as a camera would send it: at a steady rate, with grain, and on past its end."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import count

import cv2
import msgspec
import numpy as np

from camd import Frame
from camd.tools.evaluation.playback import Playback

FPS = 12.5
WIDEST = 384  # of a made-up picture: drawing on more pixels than are analysed only takes longer
GRAIN, GRAIN_PATTERNS = 1.5, 7  # its deviation in grey levels, and how many pictures of it take turns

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


def as_a_camera(
    frames: Iterable[Frame],
    timeline: Timeline,
    hold_s: float,
    playback: Playback,
    lit: Callable[[Iterable[Frame]], Iterator[Frame]] = iter,
) -> Iterator[Frame]:
    """At FPS or the playback's lower rate, with grain, and always forwards. `lit` changes the light."""
    steady = lit(retimed(frames, timeline, min(playback.fps or FPS, FPS), hold_s))
    return with_grain(msgspec.structs.replace(playback, fps=None, reverse=False).frames(steady))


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
    rng, patterns = np.random.default_rng(0), np.empty(0, np.int16)
    for frame in frames:
        luma = frame.y[:, : frame.width]
        if patterns.shape[1:] != luma.shape:
            patterns = np.rint(rng.normal(0, GRAIN, (GRAIN_PATTERNS, *luma.shape))).astype(np.int16)
        grainy = cv2.add(luma, patterns[rng.integers(GRAIN_PATTERNS)], dtype=cv2.CV_8U)
        yield replace(frame, y=np.asarray(grainy, np.uint8))
