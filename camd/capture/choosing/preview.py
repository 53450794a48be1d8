"""One look at a camera. It connects once, as cameras lock out whoever repeats a wrong password."""

import socket
import threading
import time
from collections.abc import Iterator
from urllib.parse import urlsplit

import numpy as np

from camd.capture.address import parse_address
from camd.capture.camera import cause_of, connector
from camd.capture.choosing.queries import Preview, TakePreview
from camd.capture.sources import Capture
from camd.capture.sources.causes import UNKNOWN_NAME
from camd.config.camera import CameraSettings
from camd.errors import SourceError
from camd.render.privacy import Privacy
from camd.render.still import Still

WATCH_SECONDS = 1.5
"""Long enough to count frames, and for a camera that has just started to find its exposure."""
_NOTHING_MOVES = np.zeros((1, 1), np.uint8)


def take_preview(query: TakePreview) -> Preview:
    address = parse_address(query.camera.source)
    try:
        if address.kind == "network":
            _look_up(urlsplit(address.label).hostname)
        with connector(address)(address.target, query.camera, threading.Event()) as captures:
            still, size, fps = _watch(captures, query.camera)
    except Exception as error:  # whatever a driver throws
        raise SourceError(f"No picture from {address.label}: {cause_of(error, address)}") from None
    return Preview(still.jpeg(Privacy(query.masks, query.silhouette)), size, fps)


def _look_up(host: str | None) -> None:
    """FFmpeg reports an unknown name as it does a closed connection."""
    try:
        socket.getaddrinfo(host, None)
    except (OSError, UnicodeError):
        raise SourceError(UNKNOWN_NAME) from None


def _watch(captures: Iterator[Capture], settings: CameraSettings) -> tuple[Still, tuple[int, int], float]:
    start = 0.0
    for count, capture in enumerate(captures):
        frame, now = capture.frame, time.monotonic()
        start = start if count else now
        try:
            if now - start >= WATCH_SECONDS:
                frame.rotation = (frame.rotation + settings.rotate) % 360
                frame.pixel_aspect = settings.pixel_aspect or frame.pixel_aspect
                return Still.take(frame, _NOTHING_MOVES), frame.size, count / (now - start)
        finally:
            if capture.release:
                capture.release()
    raise SourceError("the video ended at once, so this is no live camera")
