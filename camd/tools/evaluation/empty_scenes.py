"""Counts the alerts in a scene that nobody is in, which are all false."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from itertools import takewhile
from pathlib import Path

import msgspec
import numpy as np

from camd.capture.recording import Recording
from camd.config.settings import Settings
from camd.frame import Frame
from camd.pipeline import Pipeline
from camd.tools.evaluation.conditions.canvas import Canvas, resized
from camd.tools.evaluation.playback import AS_RECORDED, Playback, with_mirrored_zones
from camd.tools.evaluation.retiming import as_filmed, retimed, with_grain

SECONDS, FPS = 40.0, 12.5
SAMPLED_S, SAMPLE_EVERY_S = 20.0, 0.5
WIDEST = 384  # drawing on more pixels than are analysed only takes longer


class EmptyScore(msgspec.Struct, frozen=True):
    """`false_alerts` are those about a person, `false_falls` among them. A tamper may well be right."""

    minutes: float
    false_alerts: int
    false_falls: int
    tampers: int


def evaluate_empty(settings: Settings, video: Path, playback: Playback = AS_RECORDED) -> EmptyScore:
    pipeline = Pipeline(with_mirrored_zones(settings) if playback.mirror else settings)
    frames = retimed([emptied(video)], as_filmed, min(playback.fps or FPS, FPS), SECONDS)
    kinds = {
        event.incident: event.type
        for frame in with_grain(playback.shown(frames))
        for event in pipeline.process(frame)
        if event.state == "confirmed"
    }
    raised = list(kinds.values())
    about_people = sum(kind in ("fall", "trespass", "loitering", "line") for kind in raised)
    return EmptyScore(SECONDS / 60, about_people, raised.count("fall"), raised.count("tamper"))


def total(scores: Iterable[EmptyScore]) -> EmptyScore:
    return EmptyScore(*map(sum, zip(*map(msgspec.structs.astuple, scores), strict=True)))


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
