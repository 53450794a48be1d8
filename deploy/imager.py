"""Raspberry Pi Imager: the card as it leaves it, and the manifest through which it customises an image."""

from __future__ import annotations

import argparse
import datetime
import glob
import hashlib
import json
import os
import re
import string
import sys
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
_BOARDS = ["pi3-64bit", "pi4-64bit", "pi5-64bit"]  # Imager counts a Zero 2 W as a Pi 3.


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


def init_format(boot: Path) -> str:
    """How a system takes its Wi-Fi and user. Those that run cloud-init come with a user-data file."""
    return "cloudinit-rpi" if (boot / "user-data").exists() else "systemd"


def ignores_customisation(boot: Path) -> bool:
    """Imager 1 writes firstrun.sh for every system, also for one that does not heed it."""
    return init_format(boot) != "systemd" and (boot / "firstrun.sh").exists()


def write_manifest(image: Path, init: str) -> Path:
    """Imager 2 offers no Wi-Fi, user or host name for an image that it knows only as a file."""
    digest, size = hashlib.sha256(), image.stat().st_size
    with image.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    system = {
        "name": "camd",
        "description": image.name,
        "icon": "",
        "url": image.resolve().as_uri(),
        "extract_size": size,
        "extract_sha256": digest.hexdigest(),
        "image_download_size": size,
        "release_date": datetime.date.today().isoformat(),
        "init_format": init,
        "devices": _BOARDS,
    }
    board = {"name": "Raspberry Pi", "description": "Zero 2 W, 3, 4 or 5", "icon": "", "tags": _BOARDS}
    manifest = image.with_suffix(".rpi-imager-manifest")
    manifest.write_text(json.dumps({"imager": {"devices": [board]}, "os_list": [system]}, indent=2) + "\n")
    return manifest


def main() -> int:
    parser = argparse.ArgumentParser(description="Write the manifest that Imager 2 needs for an image.")
    parser.add_argument("image", type=Path, help="an unpacked .img, where Imager will find it")
    parser.add_argument("init_format", choices=["cloudinit-rpi", "systemd"], help="as image.sh printed it")
    arguments = parser.parse_args()
    try:
        with arguments.image.open("rb") as file:
            if file.read(512)[510:] != b"\x55\xaa":
                parser.error(f"{arguments.image} is not a disk image. Unpack it with unxz.")
        manifest = write_manifest(arguments.image, arguments.init_format)
    except OSError as error:
        print(f"camd: {error}", file=sys.stderr)
        return 1
    print(f"Open {manifest} with Raspberry Pi Imager 2, choose camd, and set the Wi-Fi and user.")
    print('Imager\'s "Use custom" would set neither.')
    return 0


if __name__ == "__main__":
    sys.exit(main())
