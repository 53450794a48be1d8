"""Plays footage mirrored, grey, backwards, at a lower rate or disturbed, each frame with its labels."""

import math
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

import msgspec
import numpy as np

from camd import Frame, Settings
from camd.tools.evaluation.conditions.condition import Condition

Label = TypeVar("Label")


class Playback(msgspec.Struct, frozen=True):
    mirror: bool = False
    reverse: bool = False
    fps: float | None = None
    """Drop frames to come down to this rate. Those that stay keep their timestamps."""
    grey: bool = False
    condition: Condition | None = None

    def over(self, video: str) -> "Playback":
        """For one video, so that each gets a disturbance of its own."""
        return msgspec.structs.replace(self, condition=self.condition and self.condition.over(video))

    @property
    def file_prefix(self) -> str:
        """Keeps the pictures of one condition from overwriting those of another."""
        return f"{self.condition.label.replace(':', '-')}-" if self.condition else ""

    def play(self, labelled: Iterable[tuple[Frame, Label]]) -> Iterator[tuple[Frame, Label]]:
        """Labels pass through as they are: mirroring them is up to the caller."""
        if self.fps is not None:
            labelled = _thinned(labelled, self.fps)
        if self.reverse:
            labelled = _reversed(labelled)
        disturb = self.condition and self.condition.start()
        for frame, label in labelled:
            frame = disturb(frame) if disturb else frame
            frame = replace(frame, u=None, v=None, chroma_width=0) if self.grey else frame
            yield _mirrored(frame) if self.mirror else frame, label

    def frames(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        """Like `play`, for frames without labels."""
        return (frame for frame, _ in self.play((frame, None) for frame in frames))


AS_RECORDED = Playback()


def hold_last_frame(frames: Iterable[Frame], seconds: float, fps: float) -> Iterator[Frame]:
    last = None
    for last in frames:
        yield last
    if last is not None:
        for step in range(1, round(seconds * fps) + 1):
            yield replace(last, time=last.time + step / fps, wall_time=None)


def hold_first_frame(frames: Iterable[Frame], seconds: float, fps: float) -> Iterator[Frame]:
    """The added frames come before time 0, so that the labels' times stay true."""
    for index, frame in enumerate(frames):
        for step in range(0 if index else round(seconds * fps), 0, -1):
            yield replace(frame, time=frame.time - step / fps, wall_time=None)
        yield frame


def _thinned(labelled: Iterable[tuple[Frame, Label]], fps: float) -> Iterator[tuple[Frame, Label]]:
    last_slot = None
    for frame, label in labelled:
        slot = math.floor((frame.time + 0.001) * fps)  # containers round timestamps to the millisecond
        if slot != last_slot:
            last_slot = slot
            yield frame, label


def _reversed(labelled: Iterable[tuple[Frame, Label]]) -> Iterator[tuple[Frame, Label]]:
    # Decoded video soon outgrows a small board's memory, so it waits on disk.
    with tempfile.TemporaryFile() as spool:
        offsets, end = [], 0.0
        for frame, label in labelled:
            offsets.append(spool.tell())
            pickle.dump((frame, label), spool)
            end = frame.time
        for offset in reversed(offsets):
            spool.seek(offset)
            frame, label = pickle.load(spool)
            yield replace(frame, time=end - frame.time, wall_time=None), label


def with_mirrored_zones(settings: Settings) -> Settings:
    zones = (
        msgspec.structs.replace(zone, points=tuple((1 - x, y) for x, y in zone.points))
        for zone in settings.zone
    )
    return msgspec.structs.replace(settings, zone=tuple(zones))


def _mirrored(frame: Frame) -> Frame:
    axis = 0 if frame.rotation in (90, 270) else 1
    u, v = (
        None if plane is None else np.flip(plane[:, : frame.chroma_width], axis)
        for plane in (frame.u, frame.v)
    )
    return replace(frame, y=np.flip(frame.y[:, : frame.width], axis), u=u, v=v)
