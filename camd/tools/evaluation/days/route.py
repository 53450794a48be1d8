"""An endless path through one view's clips, with no jump but the joins."""

from collections import Counter
from collections.abc import Iterator
from itertools import cycle, islice
from typing import NamedTuple

import cv2
import numpy as np

from camd.tools.evaluation.days.clips import REST_FRAMES, DayClip, Planes
from camd.tools.evaluation.days.views import View
from camd.tools.evaluation.retiming import FPS

REST_S = (60, 480)
REST_CHANCE = 0.4
FADE_FRAMES = 12
_TO_AND_FRO = [*range(REST_FRAMES - 1), *range(REST_FRAMES - 1, 0, -1)]


class Shot(NamedTuple):
    planes: Planes
    clip: DayClip
    at: int
    """The frame's index in the clip."""
    doing: str
    """Moving, resting or joining."""


def route_through(view: View, rng: np.random.Generator) -> Iterator[Shot]:
    """Play a clip to each of its ends and on to a join. Rests take up to about half of the time."""
    clip, at = next(iter(view)), 0
    visits: Counter[tuple[DayClip, DayClip]] = Counter()
    owed = 0  # frames of movement, less frames of rest
    while True:
        join = min(view[clip], key=lambda way: visits[clip, way.clip] + rng.random(), default=None)
        for goal in (len(clip) - 1, 0, join.leave if join else 0):
            for index in range(at, goal, 1 if goal > at else -1):
                if index in clip.rests and owed > REST_S[0] * FPS and rng.random() < REST_CHANCE:
                    rest = _rest(clip, index, rng)
                    owed -= len(rest)
                    yield from rest
                owed += 1
                yield Shot(clip.frames[index], clip, index, "moving")
            at = goal
        if join:
            visits[clip, join.clip] += 1
            yield from _fade(clip.frames[at], join.clip, join.enter)
            clip, at = join.clip, join.enter


def _rest(clip: DayClip, start: int, rng: np.random.Generator) -> list[Shot]:
    seconds = np.exp(rng.uniform(*np.log(REST_S)))
    shots = [Shot(clip.frames[start + step], clip, start + step, "resting") for step in _TO_AND_FRO]
    return list(islice(cycle(shots), round(seconds * FPS / len(shots)) * len(shots)))


def _fade(old: Planes, clip: DayClip, index: int) -> Iterator[Shot]:
    for share in np.arange(FADE_FRAMES) / FADE_FRAMES:
        y, u, v = (
            cv2.addWeighted(was, 1 - share, new, share, 0)
            for was, new in zip(old, clip.frames[index], strict=True)
        )
        yield Shot((y, u, v), clip, index, "joining")
