"""Finding the prebuilt kernels, and deciding whether they can be trusted on this machine."""

import importlib.machinery
import importlib.util
import json
import os
import re
import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

MODULE = "camd_kernels"
MANIFEST = "manifest.json"


def folders() -> list[Path]:
    """Where a build may be, in order of preference."""
    if chosen := os.environ.get("CAMD_KERNEL_DIR"):
        return [Path(chosen)]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [Path(__file__).with_name("prebuilt"), Path(user_cache, "camd", "kernels")]


def environment(machine: str = "") -> dict[str, str]:
    """What a build is tied to, besides the kernels' source."""
    return {
        "Python": f"{sys.implementation.cache_tag} {machine or os.uname().machine}",
        "numpy": np.__version__,
        "numba": _numba_version(),
        "CPU": _cpu_features(),
    }


def checksum(path: Path) -> int:
    total = 0
    with path.open("rb") as file:
        while block := file.read(65536):
            total = zlib.crc32(block, total)
    return total


def find(symbol: str, places: list[Path] | None = None) -> Callable[..., Any] | None:
    """A later folder is opened only for a kernel that the earlier ones lack."""
    for folder in folders() if places is None else places:
        if found := getattr(opened(folder).module, symbol, None):
            return found
    return None


def exists() -> bool:
    """Whether there is a build to add to. One for another Python or numpy may be in use, and must stay."""
    return any(opened(folder).module for folder in folders())


def why_missing() -> str:
    """Why `find` gave nothing for a kernel."""
    problems = (opened(folder).problem for folder in folders())
    return next((f"the prebuilt module {it}" for it in problems if it), "there is no prebuilt module")


class Build(NamedTuple):
    module: ModuleType | None
    problem: str
    """Why a kernel is not in it. Empty where nothing was built."""
    portable: bool = False


@cache
def opened(folder: Path) -> Build:
    if not os.path.exists(folder / MANIFEST):
        return Build(None, "")
    try:
        return _load_from(folder)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, ImportError) as error:
        return Build(None, f"is damaged ({error})")


def _load_from(folder: Path) -> Build:
    manifest = json.loads((folder / MANIFEST).read_bytes())
    theirs, portable = manifest["environment"], manifest.get("portable", False)
    for part, ours in environment().items():
        if part == "CPU":
            fits = set(theirs[part].split()) <= set(ours.split())
        else:  # The code never calls numba, and a portable build must outlive numba's next release.
            fits = theirs[part] == ours or (part == "numba" and portable)
        if not fits:
            return Build(None, f"was built for another {part}")
    path = folder / manifest["file"]
    if checksum(path) != manifest["checksum"]:
        return Build(None, "is damaged (wrong checksum)")
    loader = importlib.machinery.ExtensionFileLoader(MODULE, str(path))
    module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(MODULE, loader, origin=str(path)))
    return Build(module, "was built from other source", portable)


def _numba_version() -> str:
    # Read from the folder's name: importing numba costs 100 MiB, and importlib.metadata is slow.
    spec = importlib.util.find_spec("numba")
    site = Path(spec.origin).parent.parent if spec and spec.origin else Path("/nonexistent")
    return " ".join(sorted(path.stem for path in site.glob("numba-*-info")))


def _cpu_features() -> str:
    try:
        with open("/proc/cpuinfo") as file:
            flags = next((line.split()[2:] for line in file if line.startswith(("flags", "Features"))), [])
    except OSError:
        return "unknown"
    # Only instruction sets count: kernel updates add and remove other flags.
    wanted = r"s?sse|avx|fma|f16c|bmi|abm|popcnt|movbe|gfni|amx|asimd|sve|fp|atomics|lrcpc|i8mm|bf16|crc32"
    return " ".join(sorted(flag for flag in flags if re.match(wanted, flag)))
