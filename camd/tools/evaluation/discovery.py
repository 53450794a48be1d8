"""Searches folders for everything that can be scored."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TypeVar

from camd import SettingsError
from camd.tools.evaluation import datasets
from camd.tools.evaluation.datasets import FallClip, Footage, RoomClip

Item = TypeVar("Item")


@dataclass(frozen=True)
class Collection:
    """Footage of each kind, by the names that it has in reports."""

    tracking: dict[str, Footage]
    masks: dict[str, Footage]
    falls: dict[str, FallClip]
    rooms: dict[str, RoomClip]
    everyday: dict[str, Path]
    empty: dict[str, Path] = field(default_factory=dict)
    """Videos to make empty scenes from."""
    days: dict[str, list[RoomClip]] = field(default_factory=dict)
    """Each room's daily activities, to join into a day."""
    night: dict[str, RoomClip] = field(default_factory=dict)
    """The rooms' clips to play under the lights of a night."""

    def with_empty_scenes(self) -> "Collection":
        """One for each sequence and everyday video, and for clips that differ only in number."""
        videos = {name: footage.video for name, footage in (self.tracking | self.masks).items()}
        # A daily activity if there is one, as whoever falls lies long enough to stay in the picture.
        for name, clip in sorted(self.falls.items(), key=lambda item: item[1].fall_start is not None):
            videos.setdefault(re.sub(r"[-_ ]?\d*(\.\w+)?$", "", name) or name, clip.video)
        videos |= {name.removesuffix(video.suffix): video for name, video in self.everyday.items()}
        return replace(self, empty=videos)

    def only(self, kinds: Sequence[str]) -> "Collection":
        for kind in kinds:
            if not getattr(self, kind):
                raise SettingsError(f"--only {kind}: there is no such footage under the paths")
        return replace(self, **{kind: {} for kind in KINDS if kind not in kinds})


KINDS = tuple(kind.name for kind in fields(Collection))


def discover(paths: Iterable[Path]) -> Collection:
    """Also reads the labels, so that a mistake in them shows before minutes of analysis."""
    tracking, masks = {}, {}
    everyday: list[Path] = []
    falls: dict[Path, FallClip] = {}
    rooms: dict[Path, RoomClip] = {}
    for path in paths:
        found = False
        for folder in _folders_under(path):
            if with_tracks := datasets.tracking_footage(folder):
                datasets.read_mot(with_tracks.truth)
                tracking[folder] = with_tracks
            if with_masks := datasets.mask_footage(folder):
                masks[folder] = with_masks
            if (labels := folder / "labels.csv").is_file():
                falls |= {_normalised(clip.video): clip for clip in datasets.read_fall_labels(labels)}
                rooms |= {_normalised(clip.video): clip for clip in datasets.read_room_labels(labels)}
            videos = datasets.everyday_videos(folder)
            everyday += videos
            found |= any([with_tracks, with_masks, labels.is_file(), videos])
        if not found:
            raise SettingsError(
                f"nothing to score under {path}: "
                "no folder has gt.txt, gt/gt.txt, truth.mkv, groundtruth/ or labels.csv, "
                "and none named everyday has a video"
            )
    unlabelled = {video: video for video in everyday if video not in falls}
    return Collection(_named(tracking), _named(masks), _named(falls), _named(rooms), _named(unlabelled))


def _normalised(path: Path) -> Path:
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


def _named(items: dict[Path, Item]) -> dict[str, Item]:
    """Name each item by as few of its path's last parts as tell it from the others."""
    named = {}
    for path, item in items.items():
        parts = 1
        while sum(other.parts[-parts:] == path.parts[-parts:] for other in items) > 1:
            parts += 1
        named["/".join(path.parts[-parts:])] = item
    return named
