"""Counts the alerts in a scene that nobody is in, which are all false.

The scene is the median of a video's start, held with the rooms' rate and grain. Every fall, trespass,
loitering or line alert counts, and tampers are counted apart.
"""

from functools import cache
from itertools import takewhile
from pathlib import Path

import msgspec
import numpy as np

from camd import Frame, Pipeline, Recording, Settings
from camd.tools.evaluation.conditions.canvas import Canvas, resized
from camd.tools.evaluation.playback import AS_RECORDED, Playback
from camd.tools.evaluation.retiming import WIDEST, as_a_camera, as_filmed

SECONDS = 40.0
SAMPLED_S, SAMPLE_EVERY_S = 20.0, 0.5


class EmptyScore(msgspec.Struct, frozen=True):
    """`false_alerts` are those about a person, `false_falls` among them. A tamper may well be right."""

    minutes: float
    false_alerts: int
    false_falls: int
    tampers: int


def evaluate_empty(settings: Settings, video: Path, playback: Playback = AS_RECORDED) -> EmptyScore:
    pipeline, frames = Pipeline(settings), as_a_camera([emptied(video)], as_filmed, SECONDS, playback)
    events = (event for frame in frames for event in pipeline.process(frame))
    kinds = {event.incident: event.type for event in events if event.state == "confirmed"}
    raised = list(kinds.values())
    about_people = sum(kind in ("fall", "trespass", "loitering", "line") for kind in raised)
    return EmptyScore(SECONDS / 60, about_people, raised.count("fall"), raised.count("tamper"))


@cache
def emptied(video: Path) -> Frame:
    """Each pixel's median over the video's start, which leaves out whoever passes."""
    samples: list[list[np.ndarray]] = []
    with Recording(video) as recording:
        for frame in takewhile(lambda frame: frame.time < SAMPLED_S, recording):
            if not samples:
                width = min(frame.size[0], WIDEST)
                size = width, max(round(frame.size[1] * width / frame.size[0]), 1)
            if frame.time >= len(samples) * SAMPLE_EVERY_S:
                samples.append([resized(plane, size).astype(np.uint8) for plane in Canvas(frame).planes])
    y, *chroma = (np.median(planes, axis=0).astype(np.uint8) for planes in zip(*samples, strict=False))
    u, v = [plane[::2, ::2] for plane in chroma] or (None, None)
    return Frame(y, u, v, 0.0)
