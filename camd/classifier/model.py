"""Where the converted model is kept. It is never part of camd: `make classifier` gets it."""

import os
from pathlib import Path

REPOSITORY, REVISION = "google/siglip2-base-patch16-224", "75de2d55ec2d0b4efc50b3e9ad70dba96a7b2fa2"
FILE_NAME = "siglip2-base-patch16-224.int8"


def find() -> Path | None:
    path = Path(os.environ.get("CAMD_MODEL_DIR") or Path(__file__).with_name("fetched"), FILE_NAME)
    return path if path.is_file() else None
