"""`--camera`, for the commands that work on one camera's pictures."""

import argparse
import logging

from camd.config.settings import Settings
from camd.errors import SettingsError

log = logging.getLogger(__name__)


def add_camera_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--camera", metavar="NAME", help="whose settings to use (default: the first camera's)"
    )


def chosen_camera(name: str | None, settings: Settings) -> Settings:
    cameras = {it.camera.name: it for it in settings.cameras}
    if name is None and settings.room:
        log.warning(
            'using the settings of the first camera, "%s"; --camera picks another', settings.camera.name
        )
    if name is not None and name not in cameras:
        raise SettingsError(f"--camera {name}: the settings have no such camera, only {', '.join(cameras)}.")
    return cameras[name or settings.camera.name]
