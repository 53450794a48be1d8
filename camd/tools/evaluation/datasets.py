"""Finds labelled footage and reads its labels."""

import csv
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from camd import Frame, Recording, SettingsError
from camd.tools.evaluation.tracking import Rows, checked_rows, rows_by_frame

_NOT_VIDEO = (".txt", ".json", ".ini", ".csv", ".md", ".srt")
_VIDEO = (".mp4", ".mkv", ".mov", ".avi", ".mpg", ".mpeg", ".ts", ".webm")


class Footage(NamedTuple):
    """A labelled sequence: a video or a folder of images, and its truth."""

    folder: Path
    video: Path
    truth: Path
    fps: float | None

    def open(self) -> Recording:
        return Recording(self.video, fps=self.fps)


def tracking_footage(folder: Path) -> Footage | None:
    """As MOTChallenge lays it out. None when the folder has no such labels."""
    return _footage(folder, "img1", ("gt.txt", "gt/gt.txt"))


def mask_footage(folder: Path) -> Footage | None:
    """As CDnet lays it out. None when the folder has no such labels."""
    return _footage(folder, "input", ("truth.mkv", "groundtruth"))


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
    note: str = ""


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


def with_boxes(frames: Iterable[Frame], path: Path) -> Iterator[tuple[Frame, tuple[int, Rows]]]:
    """Pair each frame with its number and its true rows."""
    truth = read_mot(path)
    remaining, number = rows_by_frame(truth), 0
    for number, frame in enumerate(frames, 1):
        yield frame, (number, truth[remaining.pop(number, [])])
    if remaining:
        raise SettingsError(f"{path} labels frame {min(remaining)}, but the video has frames 1 to {number}")


def read_fall_labels(path: Path) -> list[FallClip]:
    clips = []
    for where, row in _read_csv(path, "clip", "label", "fall_start_s"):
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
    clips = []
    for (video, start), (where, row) in zip(read_fall_labels(path), _read_csv(path), strict=True):
        if not {"fall_end_s", "ends", "room"} <= set(row):
            return []
        end = _number(row["fall_end_s"])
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
            clips.append(RoomClip(video, row["room"], None, "up", row.get("note") or ""))
    return clips


def read_activities(path: Path) -> list[RoomClip]:
    """Only the daily activities that end with nobody down. The other rows need no times, and no video."""
    return [
        RoomClip(path.parent / row["clip"], row["room"], None, "up", row.get("note") or "")
        for _, row in _read_csv(path, "clip", "label", "ends", "room")
        if (row["label"], row["ends"]) == ("nofall", "up")
    ]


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


def _read_csv(path: Path, *columns: str) -> list[tuple[str, dict[str, str]]]:
    """Each row, after its place in the file for use in messages."""
    reader = csv.DictReader(_read_lines(path), skipinitialspace=True)
    if not set(columns) <= set(reader.fieldnames or ()):
        names = f"{', '.join(columns[:-1])} and {columns[-1]}"
        raise SettingsError(f"{path}: the first line must name the columns {names}")
    return [(f"{path}, line {reader.line_num}", row) for row in reader]


def _footage(folder: Path, images: str, truths: tuple[str, ...]) -> Footage | None:
    truth = next((folder / name for name in truths if (folder / name).exists()), None)
    if truth is None:
        return None
    videos = sorted(path for path in folder.glob("video.*") if path.suffix.lower() not in _NOT_VIDEO)
    if len(videos) > 1:
        raise SettingsError(f"{folder} has both {videos[0].name} and {videos[1].name}; keep one")
    if not videos and not (folder / images).is_dir():
        raise SettingsError(f"{folder} has labels, but neither video.* nor {images}/")
    return Footage(folder, videos[0] if videos else folder / images, truth, _stated_rate(folder))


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
