"""Where the model's file is kept. It is never part of camd: `camd fetch-model` gets it."""

import hashlib
import os
from pathlib import Path

FILE_NAME = "pose_landmark_full.tflite"
SHA256 = "e9a5c5cb17f736fafd4c2ec1da3b3d331d6edbe8a0d32395855aeb2cdfd64b9f"


def places() -> list[Path]:
    """In order of preference."""
    if chosen := os.environ.get("CAMD_MODEL_DIR"):
        return [Path(chosen, FILE_NAME)]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [Path(__file__).with_name("fetched") / FILE_NAME, Path(user_cache, "camd", FILE_NAME)]


def find() -> Path | None:
    return next((path for path in places() if os.path.isfile(path)), None)


def is_good(path: Path) -> bool:
    digest = hashlib.sha256()
    try:
        with path.open("rb") as file:
            while block := file.read(65_536):
                digest.update(block)
    except OSError:
        return False
    return digest.hexdigest() == SHA256
