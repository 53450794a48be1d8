"""Scores a whole collection of footage."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import msgspec

from camd.config.settings import Settings
from camd.errors import SettingsError
from camd.tools.evaluation.conditions.condition import Condition
from camd.tools.evaluation.datasets import RoomClip
from camd.tools.evaluation.discovery import Collection
from camd.tools.evaluation.empty_scenes import evaluate_empty, total
from camd.tools.evaluation.falls import ClipOutcome, false_falls, score_falls
from camd.tools.evaluation.first_sight import Wait, score_first_sight
from camd.tools.evaluation.masks import MaskScore
from camd.tools.evaluation.playback import AS_RECORDED, Playback
from camd.tools.evaluation.report import Report
from camd.tools.evaluation.room_trials import try_clip
from camd.tools.evaluation.rooms import RoomOutcome, score_rooms
from camd.tools.evaluation.scorers import (
    MaskOutcome,
    TrackingOutcome,
    evaluate_everyday,
    evaluate_fall,
    evaluate_masks,
    evaluate_tracking,
)
from camd.tools.evaluation.summary import mean
from camd.tools.output.progress import with_progress
from camd.tools.output.sheet import Sheet


def evaluate(
    settings: Settings,
    collection: Collection,
    playback: Playback = AS_RECORDED,
    sheets: Path | None = None,
    real_falls: Mapping[str, int] | None = None,
    conditions: Sequence[Condition] = (),
) -> Report:
    """`sheets` is an existing folder for the picture sheets. Played backwards, fall clips are left out.

    `real_falls` says how many falls an everyday video does hold, by its name without the suffix. With
    `conditions`, everything is scored once under each.
    """
    real_falls = real_falls or {}
    if unknown := set(real_falls) - {video.stem for video in collection.everyday.values()}:
        raise SettingsError(f"--real-falls: there is no everyday video named {min(unknown)!r}")
    if not conditions:
        return _score(settings, collection, playback, sheets, real_falls)
    report = Report(playback=playback)
    for condition in conditions:
        disturbed = msgspec.structs.replace(playback, condition=condition)
        report.include(_score(settings, collection, disturbed, sheets, real_falls), condition)
    return report


def _score(
    settings: Settings,
    collection: Collection,
    playback: Playback,
    sheets: Path | None,
    real_falls: Mapping[str, int],
) -> Report:
    suite = _Suite(settings, playback, sheets)
    jobs = [partial(suite.add_tracking, name, folder) for name, folder in collection.tracking.items()]
    jobs += [partial(suite.add_masks, name, folder) for name, folder in collection.masks.items()]
    if not playback.reverse:
        jobs += [partial(suite.add_fall, name, *clip) for name, clip in collection.falls.items()]
        jobs += [partial(suite.add_room_clip, name, clip) for name, clip in collection.rooms.items()]
    for name, video in collection.everyday.items():
        jobs.append(partial(suite.add_everyday, name, video, real_falls.get(video.stem, 0)))
    jobs += [partial(suite.add_empty, name, video) for name, video in collection.empty.items()]
    for job in with_progress(jobs, len(jobs), "video"):
        job()
    return suite.finish()


class _Suite:
    def __init__(self, settings: Settings, playback: Playback, sheets: Path | None) -> None:
        self._settings, self._playback, self._sheets = settings, playback, sheets
        self._report = Report(playback=playback)
        self._clips: list[ClipOutcome] = []
        self._waits: list[Wait] = []
        self._in_rooms: list[RoomOutcome] = []
        self._fall_free: dict[Path, tuple[str, TrackingOutcome | MaskOutcome]] = {}

    def add_tracking(self, name: str, folder: Path) -> None:
        sheet = Sheet() if self._sheets else None
        outcome = evaluate_tracking(self._settings, folder, self._playback.over(name), sheet)
        self._report.tracking[name] = outcome.score
        self._report.first_sight[_unused(name, "all")] = score_first_sight(outcome.waits)
        self._waits += outcome.waits
        if outcome.trespass is not None:
            self._report.trespass[name] = outcome.trespass
        self._fall_free[folder] = name, outcome
        self._save(sheet, f"tracking-{name}")

    def add_masks(self, name: str, folder: Path) -> None:
        sheet = Sheet() if self._sheets else None
        outcome = evaluate_masks(self._settings, folder, self._playback.over(name), sheet)
        self._report.masks[_unused(name, "mean")] = outcome.score
        self._fall_free[folder] = name, outcome
        self._save(sheet, f"masks-{name}")

    def add_fall(self, name: str, video: Path, fall_start: float | None) -> None:
        outcome = evaluate_fall(self._settings, video, fall_start, self._playback.over(name))
        self._clips.append(msgspec.structs.replace(outcome, clip=name))

    def add_room_clip(self, name: str, clip: RoomClip) -> None:
        passed = try_clip(self._settings, clip, self._playback.over(name))
        self._in_rooms.append(RoomOutcome(name, clip.room, passed))

    def add_everyday(self, name: str, video: Path, real_falls: int) -> None:
        falls, seconds = evaluate_everyday(self._settings, video, self._playback.over(name))
        rows = self._report.everyday
        rows[_unused(name.removesuffix(video.suffix), "all", *rows)] = false_falls(
            max(falls - real_falls, 0), seconds
        )

    def add_empty(self, name: str, video: Path) -> None:
        score = evaluate_empty(self._settings, video, self._playback.over(name))
        self._report.empty[_unused(name, "all")] = score

    def finish(self) -> Report:
        report = self._report
        if report.first_sight:
            report.first_sight["all"] = score_first_sight(self._waits)
        if report.empty:
            report.empty["all"] = total(report.empty.values())
        if report.masks:
            columns = zip(*map(msgspec.structs.astuple, report.masks.values()), strict=True)
            report.masks["mean"] = MaskScore(*map(mean, columns))
        alerts, seconds = 0, 0.0
        for name, outcome in self._fall_free.values():
            row = false_falls(outcome.fall_alerts, outcome.seconds)
            report.false_falls[_unused(name, "all", *report.false_falls)] = row
            alerts, seconds = alerts + outcome.fall_alerts, seconds + outcome.seconds
        if self._fall_free:
            report.false_falls["all"] = false_falls(alerts, seconds)
        report.falls = score_falls(self._clips)
        report.wrong_clips = [clip for clip in self._clips if not clip.right]
        report.rooms = score_rooms(self._in_rooms)
        report.wrong_in_rooms = [clip for clip in self._in_rooms if clip.failed]
        if rows := report.everyday.values():
            report.everyday["all"] = false_falls(
                sum(row.false_alerts for row in rows), 60 * sum(row.minutes for row in rows)
            )
        return report

    def _save(self, sheet: Sheet | None, name: str) -> None:
        if sheet is not None and self._sheets is not None:
            if condition := self._playback.condition:
                name = f"{condition.label.replace(':', '-')}-{name}"
            sheet.save(self._sheets / f"{name.replace('/', '_')}.png")


def _unused(name: str, *taken: str) -> str:
    """Keeps a folder called "mean" or "all" from taking a summary's row."""
    while name in taken:
        name += "/"
    return name
