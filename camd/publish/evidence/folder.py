"""Evidence on the disk, under a quota."""

import errno
import os
import re
import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from camd.publish.names import digest
from camd.render.privacy import Privacy

MAX_FILES = 1000
HELD_BACK = "held-back-"
"""Goes before the id in the name of a held-back fall's picture."""
# Beyond so many, or this share of the quota, held-back falls' pictures push out each other and no alert's.
MAX_HELD_BACK, HELD_BACK_SHARE = 20, 0.1
RESERVE_BYTES = 16 * 2**20  # left free for the outbox
# A serial number gives the order, since the wall clock may jump. The last part says what was hidden.
_NAME = re.compile(r"([0-9]{9})_([\w-]+)_([0-9a-f]{8})\.(jpg|mp4)")


class EvidenceFolder:
    """Touches only files that it named. One thread may save while others look."""

    def __init__(self, path: Path, quota_mib: float) -> None:
        self.path = path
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
        self._make_room(names, size, len(alerts))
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

    def _make_room(self, names: list[str], size: int, count: int) -> None:
        folder = str(self.path)
        sizes = [(stat := os.stat(f"{folder}/{name}")).st_size / stat.st_nlink for name in names]
        used = sum(sizes)
        allowed = min(self._quota, used + shutil.disk_usage(folder).free - RESERVE_BYTES)
        if size > allowed:
            raise OSError(errno.ENOSPC, "the disk is nearly full")
        last_removed = ""
        for index, name in enumerate(names):
            fits = used + size <= allowed and len(names) - index + count <= MAX_FILES
            if fits and name[:9] != last_removed:  # A file's space is free only once all its names are gone.
                break
            os.unlink(f"{folder}/{name}")
            used, last_removed = used - sizes[index], name[:9]


def _tag(privacy: Privacy) -> str:
    return digest(*privacy)[:8]
