"""Scores a whole collection of footage."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from msgspec.structs import astuple, replace

from camd import Settings, SettingsError
from camd.tools.evaluation.conditions.condition import Condition
from camd.tools.evaluation.days.scoring import DayOptions, DayScore, evaluate_days
from camd.tools.evaluation.discovery import Collection
from camd.tools.evaluation.empty_scenes import EmptyScore, evaluate_empty
from camd.tools.evaluation.falls import FalseFalls, evaluate_fall, false_falls, score_falls
from camd.tools.evaluation.first_sight import score_first_sight
from camd.tools.evaluation.masks import MaskScore
from camd.tools.evaluation.nights import score_nights, try_night
from camd.tools.evaluation.playback import Playback, with_mirrored_zones
from camd.tools.evaluation.report import Results
from camd.tools.evaluation.rooms import score_rooms, try_clip
from camd.tools.evaluation.scorers import FallCount, evaluate_everyday, evaluate_masks, evaluate_tracking
from camd.tools.evaluation.summary import mean
from camd.tools.output.terminal import with_progress

Row = TypeVar("Row")


@dataclass(frozen=True)
class Suite:
    footage: Collection
    sheets: Path | None = None
    """The folder for pictures of the worst frames."""
    real_falls: Mapping[str, int] = field(default_factory=dict)
    """How many falls an everyday video does hold, by its name without the suffix."""
    day_options: DayOptions = field(default_factory=DayOptions)
    night_seed: int = 0

    def evaluate(self, settings: Settings, playback: Playback, conditions: Sequence[Condition]) -> Results:
        """With `conditions`, everything is scored once under each."""
        if unknown := set(self.real_falls) - {video.stem for video in self.footage.everyday.values()}:
            raise SettingsError(f"--real-falls: there is no everyday video named {min(unknown)!r}")
        settings = with_mirrored_zones(settings) if playback.mirror else settings
        if not conditions:
            return self._score(settings, playback)
        report = Results(playback=playback)
        for condition in conditions:
            report.include(self._score(settings, replace(playback, condition=condition)), condition)
        return report

    def _score(self, settings: Settings, playback: Playback) -> Results:
        report = Results(playback=playback)
        self._score_sequences(settings, report)
        if not playback.reverse:  # A fall played backwards is no fall.
            self._score_clips(settings, report)
            self._score_days(settings, report)
            self._score_nights(settings, report)
        everyday = []
        for name, video, played in _each(self.footage.everyday, playback):
            count = evaluate_everyday(settings, video, played, self.real_falls.get(video.stem, 0))
            everyday.append((name.removesuffix(video.suffix), count))
        report.everyday = _false_falls(everyday)
        scenes = _each(self.footage.empty, playback)
        empty = [(name, evaluate_empty(settings, video, played)) for name, video, played in scenes]
        report.empty = _table(empty, "all", lambda rows: EmptyScore(*map(sum, _columns(map(astuple, rows)))))
        return report

    def _score_sequences(self, settings: Settings, report: Results) -> None:
        waits, masks = {}, {}
        falls = {}  # by folder, as one may have both kinds of label
        for name, footage, played in _each(self.footage.tracking, report.playback):
            sheet = self._sheet(f"tracking-{name}", played)
            score, trespass, waits[name], count = evaluate_tracking(settings, footage, played, sheet)
            report.tracking[name], falls[footage.folder] = score, (name, count)
            if trespass is not None:
                report.trespass[name] = trespass
        for name, footage, played in _each(self.footage.masks, report.playback):
            sheet = self._sheet(f"masks-{name}", played)
            masks[name], count = evaluate_masks(settings, footage, played, sheet)
            falls[footage.folder] = name, count
        waits = _table(waits.items(), "all", lambda rows: [wait for row in rows for wait in row])
        report.first_sight = {name: score_first_sight(row) for name, row in waits.items()}
        report.masks = _table(masks.items(), "mean", _mean_mask_score)
        report.false_falls = _false_falls(falls.values())

    def _score_clips(self, settings: Settings, report: Results) -> None:
        clips = _each(self.footage.falls, report.playback)
        falls = [replace(evaluate_fall(settings, clip, played), clip=name) for name, clip, played in clips]
        report.falls, report.wrong_clips = score_falls(falls), [it for it in falls if not it.right]
        in_rooms = _each(self.footage.rooms, report.playback)
        rooms = [replace(try_clip(settings, clip, played), clip=name) for name, clip, played in in_rooms]
        report.rooms, report.wrong_in_rooms = score_rooms(rooms), [it for it in rooms if it.failed]

    def _score_days(self, settings: Settings, report: Results) -> None:
        rooms = {}
        for name, clips, played in _each(self.footage.days, report.playback):
            rooms[name], falls = evaluate_days(settings, clips, played, self.day_options, self.sheets)
            report.wrong_in_days += falls
        report.days = _table(rooms.items(), "all", DayScore.total)

    def _score_nights(self, settings: Settings, report: Results) -> None:
        outcomes = [
            replace(try_night(settings, clip, played, self.night_seed), clip=name)
            for name, clip, played in _each(self.footage.night, report.playback)
        ]
        report.night, report.wrong_at_night = score_nights(outcomes), [it for it in outcomes if it.failed]

    def _sheet(self, name: str, playback: Playback) -> Path | None:
        return self.sheets and self.sheets / f"{playback.file_prefix}{name.replace('/', '_')}.png"


def _each(items: dict[str, Row], playback: Playback) -> Iterator[tuple[str, Row, Playback]]:
    for name, item in with_progress(items.items(), len(items), "video") if items else ():
        yield name, item, playback.over(name)


def _table(rows: Iterable[tuple[str, Row]], last: str, total: Callable[[list[Row]], Row]) -> dict[str, Row]:
    """The rows, and their summary under the name `last`. A row whose name is taken gets a slash added."""
    table: dict[str, Row] = {}
    for name, row in rows:
        while name == last or name in table:
            name += "/"
        table[name] = row
    return table | {last: total(list(table.values()))} if table else {}


def _columns(rows: Iterable[tuple]) -> Iterator[tuple]:
    return zip(*rows, strict=True)


def _mean_mask_score(rows: list[MaskScore]) -> MaskScore:
    return MaskScore(*map(mean, _columns(map(astuple, rows))))


def _false_falls(counts: Iterable[tuple[str, FallCount]]) -> dict[str, FalseFalls]:
    table = _table(counts, "all", lambda rows: FallCount(*map(sum, _columns(rows))))
    return {name: false_falls(*count) for name, count in table.items()}
