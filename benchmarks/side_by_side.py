"""Debian's `motion`, the peer of the whole daemon, and the CPU time of either."""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from benchmarks.stream import FPS, HEIGHT, WIDTH

# Detection as Debian configures it, with no recording, web stream or text on the picture.
MOTION_SETTINGS = f"""
daemon off
log_level 6
framerate {FPS}
threshold 1500
despeckle_filter EedDl
text_right ""
picture_output off
movie_output off
webcontrol_port 0
stream_port 0
"""


def require_motion() -> None:
    if not shutil.which("motion"):
        sys.exit("The peer is missing: sudo apt install motion")


def motion_command(url: str, folder: str, size: tuple[int, int] = (WIDTH, HEIGHT)) -> list[str]:
    settings = Path(folder, "motion.conf")
    settings.write_text(
        f"{MOTION_SETTINGS}width {size[0]}\nheight {size[1]}\nnetcam_url {url}\ntarget_dir {folder}\n"
    )
    return ["motion", "-n", "-c", str(settings)]


def cpu_seconds(pid: int) -> float:
    """User and system time, with that of its children, living or ended."""
    own = sum(map(int, _stat(pid)[11:15])) / os.sysconf("SC_CLK_TCK")
    return own + sum(map(cpu_seconds, children(pid)))


def children(pid: int) -> list[int]:
    found = []
    for other in map(int, filter(str.isdigit, os.listdir("/proc"))):
        with suppress(OSError):  # It has just ended.
            found += [other] * (int(_stat(other)[1]) == pid)
    return found


def _stat(pid: int) -> list[str]:
    return Path(f"/proc/{pid}/stat").read_text(errors="replace").rpartition(")")[2].split()
