"""Where the converted model is kept. It is never part of camd: `camd fetch-classifier` gets it."""

from pathlib import Path

from camd.runtime.model_places import first_file, places_for

REPOSITORY, REVISION = "google/siglip2-base-patch16-224", "75de2d55ec2d0b4efc50b3e9ad70dba96a7b2fa2"
FILE_NAME = "siglip2-base-patch16-224.int8"


def places() -> list[Path]:
    return places_for(Path(__file__).parent, FILE_NAME)


def find() -> Path | None:
    return first_file(places())
