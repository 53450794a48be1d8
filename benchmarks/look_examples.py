"""Skeletons that the pose model takes to be lying, and whether someone is down there."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.fitting import Example
from camd import Pipeline
from camd.pose.examining import examine
from camd.pose.network import Network
from camd.pose.questions import Answer, Question
from camd.rules.second_look import low_bodies, reading, search
from camd.rules.second_look.asking import windows_on
from camd.tools.evaluation.datasets import RoomClip
from camd.tools.evaluation.rooms import replay

SETTLE_S, EVERY_S = 3.0, 1.0


class Examples(NamedTuple):
    on_a_body: list[Example]
    searches: list[list[Example]]
    """Each has the skeletons found in one picture."""


def examples_in(clip: RoomClip) -> Examples:
    """The silhouettes alone choose what is asked, so the examples do not depend on the weights."""
    network, pipeline, found = Network(), Pipeline(), Examples([], [])
    start, end = clip.fall or (math.inf, math.inf)
    first, ask_at = None, 0.0
    for frame in replay(clip, SETTLE_S):
        pipeline.process(frame)
        buffers = pipeline.memory_plan.arena.buffers
        picture, mask, bodies = buffers["picture"], buffers["blobs.labels"], buffers["bodies"]
        first = picture.copy() if first is None else first
        is_down = frame.time >= end and clip.ends == "down"
        low = bodies[bodies["undecided"] & (bodies["odds"] > -low_bodies.MAX_ADDED_ODDS)]
        if len(low) and frame.time >= ask_at and (is_down or frame.time < start):
            ask_at = frame.time + EVERY_S
            box = low[["left", "top", "right", "bottom"]][low["area"].argmax()].tolist()
            answer = examine(network, picture, Question(windows_on(box, low_bodies.TURNS)))
            if reading.is_lying(answer) and reading.fits(answer, box, mask):
                found.on_a_body.append(_example(clip, reading.signs_on_a_body(answer), is_down))
    assert first is not None
    stills = [(first if clip.fall else picture, False)] + [(picture, True)] * (clip.ends == "down")
    for still, is_down in stills:
        signs = [reading.signs_unaided(answer, len(mask)) for answer in _swept(network, still)]
        found.searches.append([_example(clip, it, is_down) for it in signs])
    return found


def _swept(network: Network, picture: np.ndarray) -> Iterator[Answer]:
    windows = search.sweep((picture.shape[2], picture.shape[1]))
    glances = [examine(network, picture, Question([window], closely=False)) for window in windows]
    for glance in sorted(glances, key=lambda it: -it.promise)[: search.CLOSER_GLANCES]:
        answer = examine(network, picture, Question([glance.window], jostled=True))
        if answer.drift < 1 and reading.is_lying(answer):
            yield answer


def _example(clip: RoomClip, signs: dict[str, float], is_down: bool) -> Example:
    return Example(clip.room, np.array(list(signs.values())), is_down, 1.0)
