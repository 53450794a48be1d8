"""Finds JPEG pictures in a stream by their own markers, as cameras get boundaries and lengths wrong."""

import re

from camd.errors import SourceError

START = b"\xff\xd8\xff"
MAX_BYTES = 16 * 2**20
_START_CODE, _END_CODE = 0xD8, 0xD9
# Within a scan, FF is followed by 00 or by a restart code.
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd8-\xfe]")


class JpegSplitter:
    def __init__(self) -> None:
        self._held = bytearray()
        self._at = 0
        """Where to look for the next marker, or 0 between pictures."""
        self._ends_pictures = False

    def feed(self, data: bytes) -> list[bytes]:
        """The pictures that `data` completes. Empty data ends the stream."""
        self._held += data
        pictures: list[bytes] = []
        while (self._at or self._find_start()) and (end := self._find_end()):
            pictures += self._take(*end)
        if not data and self._at:
            pictures += self._take(len(self._held), False)
        if len(self._held) > MAX_BYTES:
            raise SourceError(f"a picture is larger than {MAX_BYTES >> 20} MiB")
        return pictures

    def _find_start(self) -> bool:
        start = self._held.find(START)
        del self._held[: start if start >= 0 else 1 - len(START)]
        self._at = 2 * (start >= 0)
        return start >= 0

    def _find_end(self) -> tuple[int, bool] | None:
        """Where the picture ends, and whether it says so itself."""
        held = self._held
        while marker := _MARKER.search(held, self._at):
            self._at, code = marker.start(), held[marker.start() + 1]
            if code == _END_CODE:
                return marker.end(), True
            if code == _START_CODE:
                return marker.start(), False
            if len(held) < marker.end() + 2:
                return None
            # Skipping by length passes over a thumbnail, which has a start and an end of its own.
            self._at = marker.end() + int.from_bytes(held[marker.end() : marker.end() + 2], "big")
        self._at = max(self._at, len(held) - 1)
        return None

    def _take(self, length: int, has_end: bool) -> list[bytes]:
        """With no end, a picture was cut short, unless this camera never ends any."""
        picture = bytes(memoryview(self._held)[:length])
        del self._held[:length]
        self._at = 0
        self._ends_pictures |= has_end
        return [picture] if has_end or not self._ends_pictures else []
