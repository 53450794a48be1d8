"""Where the model's file is kept. It is never part of camd: `camd fetch-model` gets it."""

import hashlib
from pathlib import Path

from camd.runtime.model_places import first_file, places_for

FILE_NAME = "pose_landmark_full.tflite"
SHA256 = "e9a5c5cb17f736fafd4c2ec1da3b3d331d6edbe8a0d32395855aeb2cdfd64b9f"


def places() -> list[Path]:
    return places_for(Path(__file__).parent, FILE_NAME)


def find() -> Path | None:
    return first_file(places())


def is_good(path: Path) -> bool:
    digest = hashlib.sha256()
    try:
        with path.open("rb") as file:
            while block := file.read(65_536):
                digest.update(block)
    except OSError:
        return False
    return digest.hexdigest() == SHA256
