"""Finds labelled footage and reads its labels."""

from __future__ import annotations

import csv
import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from camd.errors import SettingsError
from camd.tools.evaluation.tracking import Rows, checked_rows

_NOT_VIDEO = (".txt", ".json", ".ini", ".csv", ".md", ".srt")
_VIDEO = (".mp4", ".mkv", ".mov", ".avi", ".mpg", ".mpeg", ".ts", ".webm")


class Footage(NamedTuple):
    """A video or a folder of images, and its truth."""

    video: Path
    truth: Path
    fps: float | None = None

    @classmethod
    def with_tracks(cls, folder: Path) -> Footage | None:
        """A MOTChallenge-style folder's footage, or None when it has no labels."""
        truth = _first_present(folder, "gt.txt", "gt/gt.txt")
        return None if truth is None else cls(_video_in(folder, "img1"), truth, _stated_rate(folder))

    @classmethod
    def with_masks(cls, folder: Path) -> Footage | None:
        """A CDnet-style folder's footage, or None when it has no labels."""
        truth = _first_present(folder, "truth.mkv", "groundtruth")
        return None if truth is None else cls(_video_in(folder, "input"), truth, _stated_rate(folder))


class FallClip(NamedTuple):
    video: Path
    fall_start: float | None
    """Seconds into the clip; None for a daily activity."""


class RoomClip(NamedTuple):
    video: Path
    room: str
    fall: tuple[float, float] | None
    """Its start and end in seconds; None for a daily activity."""
    ends: str


def read_mot(path: str | Path) -> Rows:
    """Read MOTChallenge rows as frame, id, left, top, width, height. A 0 in column 7 leaves a row out."""
    rows = []
    for number, line in enumerate(_read_lines(Path(path)), 1):
        if not line.strip():
            continue
        try:
            values = [float(field) for field in line.replace(",", " ").split()[:7]]
        except ValueError:
            values = []
        if len(values) < 6 or not all(map(math.isfinite, values)):
            raise SettingsError(
                f"{path}, line {number}: expected frame, id, left, top, width, height, not {line[:60]!r}"
            )
        if values[6:] != [0]:
            rows.append(values[:6])
    try:
        return checked_rows(str(path), np.array(rows))
    except ValueError as error:
        raise SettingsError(str(error)) from error


def read_fall_labels(path: Path) -> list[FallClip]:
    """Read the columns clip, label ("fall" or "nofall") and fall_start_s."""
    reader = csv.DictReader(_read_lines(path), skipinitialspace=True)
    if not {"clip", "label", "fall_start_s"} <= set(reader.fieldnames or ()):
        raise SettingsError(f"{path}: the first line must name the columns clip, label and fall_start_s")
    clips = []
    for row in reader:
        where = f"{path}, line {reader.line_num}"
        video, start = path.parent / (row["clip"] or ""), _number(row["fall_start_s"])
        if row["label"] not in ("fall", "nofall"):
            raise SettingsError(f"{where}: label must be fall or nofall, not {row['label']!r}")
        if row["label"] == "fall" and start is None:
            raise SettingsError(f"{where}: fall_start_s must be in seconds, not {row['fall_start_s']!r}")
        if not row["clip"] or not video.exists():
            raise SettingsError(f"{where}: there is no clip {row['clip']!r}")
        clips.append(FallClip(video, start if row["label"] == "fall" else None))
    if not clips:
        raise SettingsError(f"{path} lists no clip")
    return clips


def read_room_labels(path: Path) -> list[RoomClip]:
    """The clips that the five measures score: none without the columns fall_end_s, ends and room."""
    reader = csv.DictReader(_read_lines(path), skipinitialspace=True)
    if not {"fall_end_s", "ends", "room"} <= set(reader.fieldnames or ()):
        return []
    clips = []
    for (video, start), row in zip(read_fall_labels(path), reader, strict=True):
        where, end = f"{path}, line {reader.line_num}", _number(row["fall_end_s"])
        if row["ends"] not in ("down", "up", "other"):
            raise SettingsError(f"{where}: ends must be down, up or other, not {row['ends']!r}")
        if not row["room"]:
            raise SettingsError(f"{where}: the room has no name")
        if start is not None:
            if end is None or end < start:
                raise SettingsError(
                    f"{where}: fall_end_s must be in seconds, from fall_start_s on, not {row['fall_end_s']!r}"
                )
            clips.append(RoomClip(video, row["room"], (start, end), row["ends"]))
        elif row["ends"] == "up":
            clips.append(RoomClip(video, row["room"], None, "up"))
    return clips


def everyday_videos(folder: Path) -> list[Path]:
    """A folder's name is the only label that its videos need."""
    if folder.name != "everyday":
        return []
    return sorted(path for path in folder.glob("[!.]*") if path.suffix.lower() in _VIDEO)


def read_scored_frames(folder: Path) -> tuple[float, float]:
    """The first and last frame that count, from CDnet's temporalROI.txt; all of them without it."""
    path = folder / "temporalROI.txt"
    if not path.exists():
        return 1, math.inf
    match [_number(word) for word in " ".join(_read_lines(path)).split()]:
        case [float(first), float(last)] if first <= last:
            return first, last
    raise SettingsError(f"{path}: expected the numbers of the first and the last scored frame")


def _read_lines(path: Path) -> list[str]:
    try:
        return path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    except OSError as error:
        raise SettingsError(f"cannot read {path}: {error.strerror}") from error


def _first_present(folder: Path, *names: str) -> Path | None:
    return next((folder / name for name in names if (folder / name).exists()), None)


def _video_in(folder: Path, images: str) -> Path:
    videos = sorted(path for path in folder.glob("video.*") if path.suffix.lower() not in _NOT_VIDEO)
    if len(videos) > 1:
        raise SettingsError(f"{folder} has both {videos[0].name} and {videos[1].name}; keep one")
    if not videos and not (folder / images).is_dir():
        raise SettingsError(f"{folder} has labels, but neither video.* nor {images}/")
    return videos[0] if videos else folder / images


def _stated_rate(folder: Path) -> float | None:
    path = folder / "seqinfo.ini"
    for line in _read_lines(path) if path.exists() else []:
        if match := re.match(r"\s*frameRate\s*=\s*(.*)", line):
            rate = _number(match[1])
            if not rate:
                raise SettingsError(f"{path}: frameRate must be a number above 0, not {match[1]!r}")
            return rate
    return None


def _number(text: str | None) -> float | None:
    """A finite number that is not negative, or None."""
    try:
        value = float(text or "")
    except ValueError:
        return None
    return value if 0 <= value < math.inf else None
