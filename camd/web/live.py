"""Live pictures. A viewer asks for each one, so a viewer who stalls or leaves causes no work."""

import math
import threading
import time
from http import HTTPStatus

import msgspec

from camd.errors import CamdError
from camd.service.controls import Controls
from camd.web.refusal import Refusal

MAX_VIEWERS = 4
SEAT_SECONDS = 4.0
FRESH_SECONDS = 0.1
"""Viewers share a picture for this long, which bounds the encoding however fast they ask."""


class LiveView:
    def __init__(self, controls: Controls) -> None:
        self.encoded = 0
        self._controls = controls
        self._seating, self._encoding = threading.Lock(), threading.Lock()
        self._last_seen: dict[str, float] = {}
        self._newest: dict[bool, tuple[float, object, bytes | None]] = {}

    @property
    def viewers(self) -> int:
        with self._seating:
            return len(self._seated())

    def picture(self, viewer: str, foreground: bool) -> bytes:
        """JSON: the JPEG in base 64, and the tracks and bones of the same frame."""
        self._seat(viewer)
        with self._encoding:
            settings = self._controls.settings  # New ones may hold a new privacy mask.
            made, made_under, picture = self._newest.get(foreground, (-math.inf, None, None))
            if made_under is not settings or time.monotonic() - made >= FRESH_SECONDS:
                picture = self._encode(foreground)
                self._newest[foreground] = (time.monotonic(), settings, picture)
        if picture is None:
            raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, "No picture from the camera.")
        return picture

    def _encode(self, foreground: bool) -> bytes | None:
        try:
            picture = self._controls.camera.live_picture(foreground)
        except CamdError:
            return None
        self.encoded += 1
        return msgspec.json.encode(picture._asdict())

    def _seat(self, viewer: str) -> None:
        with self._seating:
            self._last_seen = seated = self._seated()
            if viewer not in seated and len(seated) >= MAX_VIEWERS:
                message = f"{MAX_VIEWERS} others are watching. The picture starts when one of them leaves."
                raise Refusal(HTTPStatus.TOO_MANY_REQUESTS, message)
            seated[viewer] = time.monotonic()

    def _seated(self) -> dict[str, float]:
        since = time.monotonic() - SEAT_SECONDS
        return {viewer: seen for viewer, seen in self._last_seen.items() if seen > since}
