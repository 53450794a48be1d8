"""USB and other Video4Linux cameras."""

from __future__ import annotations

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

import av

from camd.capture.decoding import open_input
from camd.capture.sources import Capture
from camd.capture.sources.live_input import read_live
from camd.config.camera import CameraSettings
from camd.errors import SourceError

_NOT_A_CAMERA = "this is not a capture device; a camera often has two nodes, so try the other"
_CAUSES: dict[int | None, str] = {
    errno.ENOENT: "there is no such device; is the camera plugged in?",
    errno.EACCES: "permission denied; add the user to the group video",
    errno.EBUSY: "another program is using the camera",
    errno.ENODEV: "the camera was unplugged, or " + _NOT_A_CAMERA,
    errno.ENOTTY: _NOT_A_CAMERA,
}


@contextmanager
def connect(device: str, settings: CameraSettings, stop: Event) -> Iterator[Iterator[Capture]]:
    # These are wishes: the driver answers with the nearest mode that it has.
    options = {
        "video_size": f"{settings.width}x{settings.height}",
        "framerate": f"{settings.fps:g}",
        "fpsprobesize": "0",
    }
    try:
        # A by-id link is followed afresh each time, so it finds a camera that returns under a new number.
        with open_input(device, options, settings.timeout, format="v4l2") as container:
            yield read_live(container, settings.timeout, stop)
    except av.FFmpegError as error:
        raise SourceError(_CAUSES.get(error.errno, error.strerror)) from None
