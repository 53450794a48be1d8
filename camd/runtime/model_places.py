"""Where a model's file may be kept. No model is part of camd: each is fetched."""

import os
from pathlib import Path

from camd.errors import CamdError


def places_for(package: Path, name: str) -> list[Path]:
    """In order of preference."""
    if chosen := os.environ.get("CAMD_MODEL_DIR"):
        return [Path(chosen, name)]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [package / "fetched" / name, Path(user_cache, "camd", name)]


def first_file(places: list[Path]) -> Path | None:
    return next((path for path in places if os.path.isfile(path)), None)


def first_writable(places: list[Path]) -> Path:
    for path in places:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(path.parent, os.W_OK):
            return path
    tried = " or ".join(str(path.parent) for path in places)
    raise CamdError(f"cannot write to {tried}. Set CAMD_MODEL_DIR to a folder of your own.")


def require_first(places: list[Path], saved: Path) -> None:
    """For a model that was fetched because the one that is found was no good."""
    if (first := first_file(places)) != saved:
        raise CamdError(f"the model is saved as {saved}, but the damaged {first} comes first. Remove that.")
