"""Starting the programs of `camd.pose`, without importing them."""

from __future__ import annotations

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

PROBE_SECONDS = 10.0
_PACKAGE_HOME = Path(__file__).parents[2]


def start(program: str, *descriptors: int) -> subprocess.Popen[bytes]:
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    if folder := environment.get("CAMD_MODEL_DIR"):
        environment["CAMD_MODEL_DIR"] = os.path.abspath(folder)
    return subprocess.Popen(
        [sys.executable, "-m", f"camd.pose.{program}", *map(str, descriptors)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,  # LiteRT prints at every start.
        pass_fds=descriptors,
        cwd=_PACKAGE_HOME,
        env=environment,
    )


def model_is_installed() -> bool:
    with suppress(OSError, subprocess.TimeoutExpired), start("probe") as probe:
        try:
            return probe.wait(PROBE_SECONDS) == 0
        finally:
            probe.kill()
    return False
