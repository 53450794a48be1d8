"""Counts the false falls in each room's day."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import islice
from pathlib import Path

import msgspec
import numpy as np

from camd import Event, Frame, Pipeline, Settings, SettingsError
from camd.tools.evaluation.datasets import RoomClip
from camd.tools.evaluation.days.day import Day
from camd.tools.evaluation.days.views import sort_into_views
from camd.tools.evaluation.playback import Playback
from camd.tools.evaluation.retiming import FPS
from camd.tools.evaluation.summary import confirmations
from camd.tools.output.drawing import RED, draw_box
from camd.tools.output.pictures import save_image, scale_mask, to_bgr, to_pixels


@dataclass(frozen=True)
class DayOptions:
    hours: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        if not 0 < self.hours < math.inf or self.seed < 0:
            raise SettingsError("--hours must be above 0, and --seed at least 0")


class DayScore(msgspec.Struct, frozen=True):
    """`resting` is in hours. `drops` are of a coat or bag, and `switches` of the lamp.

    `looks` are the classifier's.
    """

    hours: float
    resting: float
    views: int
    drops: int
    switches: int
    false_falls: int
    per_hour: float = 0.0
    looks: int = 0

    @classmethod
    def total(cls, parts: list["DayScore"]) -> "DayScore":
        whole = cls(*map(sum, zip(*map(msgspec.structs.astuple, parts), strict=True)))
        return msgspec.structs.replace(whole, per_hour=whole.false_falls / whole.hours)


class FalseFall(msgspec.Struct, frozen=True):
    room: str
    view: str
    time: float
    clip: str
    scene: str
    evidence: tuple[str, ...]

    def __str__(self) -> str:
        where = f"{self.room}, view of {self.view}, {timedelta(seconds=round(self.time))}"
        return f"{where}: {self.clip} at {self.scene} [{' '.join(self.evidence)}]"


def activities_by_room(
    clips: Collection[RoomClip], prefixes: Sequence[str] = (), skip: Sequence[str] = ()
) -> dict[str, list[RoomClip]]:
    """With `prefixes`, only the rooms whose names begin with one. `skip` names clips to leave out."""
    activities = [clip for clip in clips if clip.fall is None]
    if unknown := set(skip) - {clip.video.stem for clip in activities}:
        raise SettingsError(f"--skip: no daily activity is named {min(unknown)!r}")
    rooms: dict[str, list[RoomClip]] = {}
    for clip in sorted(activities, key=lambda clip: clip.room):
        if clip.video.stem not in skip:
            rooms.setdefault(clip.room, []).append(clip)
    if not rooms:
        raise SettingsError("the labels list no nofall clip that has a room and ends up")
    for prefix in prefixes:
        if not any(room.startswith(prefix) for room in rooms):
            raise SettingsError(f"no room begins with {prefix!r}; there are {', '.join(rooms)}")
    return {room: clips for room, clips in rooms.items() if room.startswith(tuple(prefixes) or "")}


def evaluate_days(
    settings: Settings, clips: list[RoomClip], playback: Playback, options: DayOptions, pictures: Path | None
) -> tuple[DayScore, list[FalseFall]]:
    """One room's clips. Each view has a pipeline of its own, and a share of the hours."""
    scores, wrong = [], []
    for view in sort_into_views(clips):
        day, hours = Day(view, options.seed), options.hours * len(view) / len(clips)
        pipeline, incidents = Pipeline(settings), set()
        for frame, shot in playback.play(islice(day, round(3600 * hours * FPS))):
            for fall in confirmations(pipeline.process(frame), "fall"):
                if fall.incident in incidents:
                    continue
                incidents.add(fall.incident)
                scene = shot.clip.name, day.describe(shot, frame.time)
                wrong.append(FalseFall(clips[0].room, day.name, frame.time, *scene, fall.evidence))
                if pictures:
                    name = f"{playback.file_prefix}{day.name}_{frame.time:07.1f}s_{len(incidents)}.png"
                    save_image(pictures / name, _picture(frame, pipeline.mask, fall))
        counts = day.things.drops, day.light.switches, len(incidents)
        looks = pipeline.counters().get("classifier_looks", 0)
        scores.append(DayScore(hours, day.rested_s / 3600, 1, *counts, looks=looks))
    return DayScore.total(scores), wrong


def _picture(frame: Frame, mask: np.ndarray, fall: Event) -> np.ndarray:
    halves = [to_bgr(frame), np.dstack([scale_mask(mask, frame.size)] * 3)]
    if fall.box:
        for half in halves:
            draw_box(half, to_pixels(fall.box, frame.size), RED, thickness=1)
    return np.hstack(halves)
