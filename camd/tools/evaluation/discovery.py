"""Searches folders for everything that can be scored."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

from camd.errors import SettingsError
from camd.tools.evaluation.datasets import (
    FallClip,
    Footage,
    RoomClip,
    everyday_videos,
    read_fall_labels,
    read_mot,
    read_room_labels,
)


@dataclass(frozen=True)
class Collection:
    """Folders and clips by the names they have in reports."""

    tracking: dict[str, Path]
    masks: dict[str, Path]
    falls: dict[str, FallClip]
    rooms: dict[str, RoomClip]
    everyday: dict[str, Path]
    empty: dict[str, Path] = field(default_factory=dict)
    """Videos to make empty scenes from."""

    def with_empty_scenes(self) -> Collection:
        """One for each sequence and everyday video, and for clips that differ only in number."""
        found = {name: Footage.with_tracks(folder) for name, folder in self.tracking.items()}
        found |= {name: Footage.with_masks(folder) for name, folder in self.masks.items()}
        videos = {name: footage.video for name, footage in found.items() if footage}
        # A daily activity if there is one, as whoever falls lies long enough to stay in the picture.
        for name, clip in sorted(self.falls.items(), key=lambda item: item[1].fall_start is not None):
            videos.setdefault(re.sub(r"[-_ ]?\d*(\.\w+)?$", "", name) or name, clip.video)
        videos |= {name.removesuffix(video.suffix): video for name, video in self.everyday.items()}
        return replace(self, empty=videos)

    def only(self, kinds: Sequence[str]) -> Collection:
        for kind in kinds:
            if not getattr(self, kind):
                raise SettingsError(f"--only {kind}: there is no such footage under the paths")
        return replace(self, **{kind: {} for kind in KINDS if kind not in kinds})


KINDS = tuple(kind.name for kind in fields(Collection))


def discover(paths: Iterable[Path]) -> Collection:
    """Also reads the labels, so that a mistake in them shows before minutes of analysis."""
    tracking, masks, everyday = [], [], []
    clips: dict[Path, FallClip] = {}
    in_rooms: dict[Path, RoomClip] = {}
    for path in paths:
        found = False
        for folder in _folders_under(path):
            if footage := Footage.with_tracks(folder):
                read_mot(footage.truth)
                tracking.append(folder)
                found = True
            if Footage.with_masks(folder):
                masks.append(folder)
                found = True
            if (folder / "labels.csv").is_file():
                clips |= {_plain(clip.video): clip for clip in read_fall_labels(folder / "labels.csv")}
                in_rooms |= {_plain(clip.video): clip for clip in read_room_labels(folder / "labels.csv")}
                found = True
            if videos := everyday_videos(folder):
                everyday += videos
                found = True
        if not found:
            raise SettingsError(
                f"nothing to score under {path}: "
                "no folder has gt.txt, gt/gt.txt, truth.mkv, groundtruth/ or labels.csv, "
                "and none named everyday has a video"
            )
    falls = {name: clips[video] for name, video in _named(clips).items()}
    rooms = {name: in_rooms[video] for name, video in _named(in_rooms).items()}
    unlabelled = (video for video in everyday if video not in clips)
    return Collection(_named(tracking), _named(masks), falls, rooms, _named(unlabelled))


def _plain(path: Path) -> Path:
    """Two label files may reach one clip, one of them through `..`."""
    return Path(os.path.normpath(path))


def _folders_under(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        raise SettingsError(f"{path} is not a folder" if path.exists() else f"there is no folder {path}")
    seen = set()
    for folder, children, _ in os.walk(os.path.abspath(path), onerror=_unreadable, followlinks=True):
        real = os.path.realpath(folder)
        if real in seen:
            children.clear()
            continue
        seen.add(real)
        children[:] = sorted(name for name in children if name != "gt" and not name.startswith("."))
        yield Path(folder)


def _unreadable(error: OSError) -> None:
    raise SettingsError(f"cannot read {error.filename}: {error.strerror}")


def _named(paths: Iterable[Path]) -> dict[str, Path]:
    """Name each path by as few of its last parts as tell it from the others."""
    unique = list(dict.fromkeys(paths))
    named = {}
    for path in unique:
        parts = 1
        while sum(other.parts[-parts:] == path.parts[-parts:] for other in unique) > 1:
            parts += 1
        named["/".join(path.parts[-parts:])] = path
    return named
