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
from typing import Any

import numpy as np

MODULE = "camd_kernels"
MANIFEST = "manifest.json"


def folders() -> list[Path]:
    """Where a build may be, in order of preference."""
    if chosen := os.environ.get("CAMD_KERNEL_DIR"):
        return [Path(chosen)]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [Path(__file__).with_name("prebuilt"), Path(user_cache, "camd", "kernels")]


def environment() -> dict[str, str]:
    """What a build is tied to, besides the kernels' source."""
    return {
        "Python": f"{sys.implementation.cache_tag} {os.uname().machine}",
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


def find(symbol: str) -> Callable[..., Any] | None:
    return getattr(_load()[0], symbol, None)


def why_missing() -> str:
    """Why `find` gave nothing for a kernel."""
    return _load()[1]


@cache
def _load() -> tuple[ModuleType | None, str]:
    problem = "there is no prebuilt module"
    for folder in folders():
        if not os.path.exists(folder / MANIFEST):
            continue
        try:
            return _load_from(folder), "the prebuilt module was built from other source"
        except _UnusableError as error:
            problem = f"the prebuilt module {error}"
        except (OSError, ValueError, LookupError, TypeError, ImportError) as error:
            problem = f"the prebuilt module is damaged ({error})"
    return None, problem


class _UnusableError(Exception):
    pass


def _load_from(folder: Path) -> ModuleType:
    manifest = json.loads((folder / MANIFEST).read_bytes())
    for part, value in environment().items():
        if manifest["environment"][part] != value:
            raise _UnusableError(f"was built for another {part}")
    path = folder / manifest["file"]
    if checksum(path) != manifest["checksum"]:
        raise _UnusableError("is damaged (wrong checksum)")
    loader = importlib.machinery.ExtensionFileLoader(MODULE, str(path))
    return importlib.util.module_from_spec(importlib.machinery.ModuleSpec(MODULE, loader, origin=str(path)))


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
