"""Evidence on the disk, under a quota."""

import errno
import os
import re
from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from camd.publish.names import digest
from camd.render.privacy import NOTHING_HIDDEN, Privacy

MAX_FILES = 1000
HELD_BACK = "held-back-"
"""Goes before the id in the name of a held-back fall's picture."""
# Beyond so many, or this share of the quota, held-back falls' pictures push out each other and no alert's.
MAX_HELD_BACK, HELD_BACK_SHARE = 20, 0.1
URGENT_SHARE = 0.9
"""Beyond this share of the quota or of the files, urgent alerts' files push out each other."""
RESERVE_BYTES = 16 * 2**20  # left free for the outbox
# A serial number gives the order, since the wall clock may jump. The last part says what was hidden.
_NAME = re.compile(r"([0-9]{9})_([\w-]+)_([0-9a-f]{8})\.(jpg|mp4)")


class _File(NamedTuple):
    names: list[str]
    """Its space is free only once all are gone."""
    size: int


class _Room(NamedTuple):
    size: float
    names: float


class EvidenceFolder:
    """Touches only files that it named. One thread may save while others look."""

    def __init__(self, path: Path, quota_mib: float, urgent: Callable[[], Container[str]] = tuple) -> None:
        """`urgent` gives the ids of the alerts whose files no other's may push out."""
        self.path, self._urgent = path, urgent
        self._quota = int(quota_mib * 2**20)

    def save(
        self, alerts: Sequence[str], suffix: str, privacy: Privacy, size: int, write: Callable[[Path], object]
    ) -> bool:
        """One file, with a name for each alert id. `size` is at least its size. False if over the quota."""
        if size > self._quota:
            return False
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        names = self._names()
        serial = int(names[-1][:9]) + 1 if names else 1
        if alerts[0].startswith(HELD_BACK):
            self._trim_held_back(names, size)
        self._make_room(names, size, alerts)
        # Plain strings: pathlib interns each name, which grows Python's table of them.
        first, *others = (f"{self.path}/{serial:09}_{name}_{_tag(privacy)}.{suffix}" for name in alerts)
        partial = self.path / "partial"
        try:
            write(partial)
            os.replace(partial, first)
        finally:
            partial.unlink(missing_ok=True)
        for other in others:
            with suppress(PermissionError):  # FAT has no links.
                os.link(first, other)
        return True

    def files(self, privacy: Privacy) -> dict[tuple[str, str], Path]:
        """By alert id and suffix. Files from before a mask was drawn show too much, and are left out."""
        matches = filter(None, map(_NAME.fullmatch, self._names()))
        tag = _tag(privacy)
        return {(m[2], m[4]): self.path / m[0] for m in matches if m[3] == tag or not privacy.hides_anything}

    def withheld(self, privacy: Privacy) -> dict[tuple[str, str], Path]:
        """Those that `files` leaves out. They must not leave as they are."""
        if not privacy.hides_anything:
            return {}
        shown = self.files(privacy)
        return {key: path for key, path in self.files(NOTHING_HIDDEN).items() if key not in shown}

    def _names(self) -> list[str]:
        try:
            return sorted(filter(_NAME.fullmatch, os.listdir(self.path)))
        except OSError:
            return []

    def _trim_held_back(self, names: list[str], size: int) -> None:
        """Also takes what it removes out of `names`."""
        newest_first = [name for name in reversed(names) if name[10:].startswith(HELD_BACK)]
        for count, name in enumerate(newest_first, 2):
            size += os.stat(f"{self.path}/{name}").st_size
            if count > MAX_HELD_BACK or size > HELD_BACK_SHARE * self._quota:
                os.unlink(f"{self.path}/{name}")
                names.remove(name)

    def _make_room(self, names: list[str], size: int, alerts: Sequence[str]) -> None:
        files = [self._file(list(its_names)) for _, its_names in groupby(names, lambda name: name[:9])]
        used = sum(it.size for it in files)
        disk = os.statvfs(self.path)  # shutil would bring in its compressors, at nearly 1 MiB.
        allowed = min(self._quota, used + disk.f_bavail * disk.f_frsize - RESERVE_BYTES)
        if size > allowed:
            raise OSError(errno.ENOSPC, "the disk is nearly full")
        room = _Room(allowed - size, MAX_FILES - len(alerts))
        if not _excess(files, room):
            return
        urgent = self._urgent()
        kept = [it for it in files if any(name[10:].rpartition("_")[0] in urgent for name in it.names)]
        doomed = []
        if any(alert in urgent for alert in alerts):
            doomed = _excess(kept, _Room(URGENT_SHARE * allowed - size, URGENT_SHARE * room.names))
        elif _excess(kept, room):
            raise OSError(errno.ENOSPC, "the evidence of falls leaves no room for it")
        first_names = {it.names[0] for it in kept}
        lesser = [it for it in files if it.names[0] not in first_names]
        doomed += _excess(lesser + kept[len(doomed) :], room)
        for name in (name for it in doomed for name in it.names):
            os.unlink(f"{self.path}/{name}")

    def _file(self, names: list[str]) -> _File:
        return _File(names, os.stat(f"{self.path}/{names[0]}").st_size)


def _excess(files: list[_File], room: _Room) -> list[_File]:
    """The first ones, which have to go for the rest to fit."""
    size, names = sum(it.size for it in files), sum(len(it.names) for it in files)
    for count, file in enumerate(files):
        if size <= room.size and names <= room.names:
            return files[:count]
        size, names = size - file.size, names - len(file.names)
    return files[:]


def _tag(privacy: Privacy) -> str:
    return digest(*privacy)[:8]
