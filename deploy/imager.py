"""The card as Raspberry Pi Imager leaves it: where it is mounted, and the host name on it."""

from __future__ import annotations

import glob
import os
import re
import string
from pathlib import Path

from code_file import read_text

DEFAULT_HOST_NAME = "raspberrypi"
# Where desktops mount cards. A Pi's own /boot/firmware is not among them.
MOUNTS = ["/Volumes/*", "/media/*", "/media/*/*", "/run/media/*/*", "/mnt/*"]
if os.name == "nt":
    MOUNTS = [f"{letter}:/" for letter in string.ascii_uppercase[2:]]
_NAME = r"""["']?([A-Za-z0-9][\w.-]*)"""
_HOST_NAME_LINES = {
    "firstrun.sh": rf"^(?:IMAGER_HOSTNAME=|[^#\n]*imager_custom set_hostname ){_NAME}",
    "user-data": rf"^hostname:[ \t]*{_NAME}",
}


def is_boot_partition(folder: Path) -> bool:
    return all(os.path.isfile(folder / name) for name in ("cmdline.txt", "config.txt"))


def boot_partitions() -> list[Path]:
    folders = {Path(name) for pattern in MOUNTS for name in glob.glob(pattern)}
    return sorted({folder.resolve() for folder in folders if is_boot_partition(folder)})


def host_name(boot: Path) -> str | None:
    for name, pattern in _HOST_NAME_LINES.items():
        if found := re.search(pattern, read_text(boot / name), re.MULTILINE):
            return found[1]
    return None
