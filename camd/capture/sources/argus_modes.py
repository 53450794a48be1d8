"""Chooses a Jetson sensor's mode. Left alone, Argus takes the narrowest that fits, which crops the view."""

import re
from typing import NamedTuple

from camd.config.camera import CameraSettings
from camd.errors import SourceError

_ENOUGH_FPS = 10  # to see a fall; beyond it, a wider view is worth more than speed
_LISTED = re.compile(r"GST_ARGUS: ([1-9]\d*) x ([1-9]\d*) FR = (\d+)[.,](\d+) fps")


class Mode(NamedTuple):
    width: int
    height: int
    fps: int


def listed_modes(output: str) -> list[Mode]:
    """In the order that `sensor-mode` counts them. Rates are rounded, as Argus does to check one."""
    return [
        Mode(int(width), int(height), round(float(f"{whole}.{fraction}")))
        for width, height, whole, fraction in _LISTED.findall(output)
    ]


def plan_picture(modes: list[Mode], settings: CameraSettings) -> tuple[int | None, int, int, float]:
    """The mode's number, and a width, height and rate within the settings' that keep the mode's shape."""
    number = settings.sensor_mode
    if not modes:
        return number, settings.width, settings.height, settings.fps
    if number is None:
        enough = min(settings.fps, _ENOUGH_FPS)
        # Only the largest is sure to see everything: a smaller one may be binned or cropped.
        best = max(modes, key=lambda mode: (min(mode.fps, enough), mode.width * mode.height, mode.fps))
        number = modes.index(best)
    elif number >= len(modes):
        choices = ", ".join(f"{index} ({mode.width}x{mode.height})" for index, mode in enumerate(modes))
        raise SourceError(f"camera.sensor_mode is {number}, but this sensor has {choices}")
    mode = modes[number]
    scale = min(settings.width / mode.width, settings.height / mode.height, 1)
    width, height = 8 * round(mode.width * scale / 8), 2 * round(mode.height * scale / 2)
    return number, width, height, min(settings.fps, mode.fps)
