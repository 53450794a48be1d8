"""Live pictures. A viewer asks for each one, so a viewer who stalls or leaves causes no work."""

import math
import threading
import time
from http import HTTPStatus

import msgspec

from camd.errors import CamdError
from camd.service.camera_controls import CameraControls
from camd.web.refusal import Refusal

MAX_VIEWERS = 4
SEAT_SECONDS = 4.0
FRESH_SECONDS = 0.1
"""Viewers share a picture for this long, which bounds the encoding however fast they ask."""


class _Room:
    """Each has its own lock, so that one with no picture keeps no other's viewers waiting."""

    def __init__(self) -> None:
        self.encoding = threading.Lock()
        self.newest: dict[bool, tuple[float, object, bytes | None]] = {}


class LiveView:
    def __init__(self) -> None:
        self.encoded = 0
        self._seating = threading.Lock()
        self._rooms: dict[str, _Room] = {}
        self._last_seen: dict[str, float] = {}

    @property
    def viewers(self) -> int:
        with self._seating:
            return len(self._seated())

    def picture(self, camera: CameraControls, viewer: str, foreground: bool) -> bytes:
        """JSON: the JPEG in base 64, and the tracks and bones of the same frame."""
        self._seat(viewer)
        room = self._rooms.setdefault(camera.loop.name, _Room())
        with room.encoding:
            settings = camera.settings  # New ones may hold a new privacy mask.
            made, made_under, picture = room.newest.get(foreground, (-math.inf, None, None))
            if made_under is not settings or time.monotonic() - made >= FRESH_SECONDS:
                picture = self._encode(camera, foreground)
                room.newest[foreground] = (time.monotonic(), settings, picture)
        if picture is None:
            raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, "No picture from the camera.")
        return picture

    def _encode(self, camera: CameraControls, foreground: bool) -> bytes | None:
        try:
            picture = camera.live_picture(foreground)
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
