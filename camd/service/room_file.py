"""The file that holds the empty room: a header, three planes, and a checksum."""

import binascii
import os
import struct
from pathlib import Path

import numpy as np

from camd.pipeline import Room

FILE_NAME = "empty-room.bin"
OTHER_FILE_NAMES = ("empty-room-2.bin", "empty-room-3.bin")
"""For the room under other lightings than the latest."""
VERSION = 1
_MAGIC = b"camdroom"
_HEADER = struct.Struct("<8sHII16s")  # magic, version, height, width, and the tag of what was hidden
_CHECKSUM = struct.Struct("<I")
_LARGEST = 8 * 2**20


class RoomFile:
    def __init__(self, folder: Path, name: str = FILE_NAME) -> None:
        self.path = folder / name
        self._partial = folder / f"{name}.partial"

    def read(self) -> tuple[Room, str]:
        """The room and its tag. Raises OSError, or ValueError with what is wrong."""
        _remove(self._partial)  # left by a power cut, perhaps under other privacy settings
        if self.path.stat().st_size > _LARGEST:
            raise ValueError("it is too large to be one")
        data = memoryview(self.path.read_bytes())
        if len(data) < _HEADER.size + _CHECKSUM.size or data[: len(_MAGIC)] != _MAGIC:
            raise ValueError("it is damaged: its header is missing")
        _, version, height, width, tag = _HEADER.unpack_from(data)
        if version != VERSION:
            raise ValueError(f"it is in format {version}, and this release reads {VERSION}")
        body, checksum = data[: -_CHECKSUM.size], data[-_CHECKSUM.size :]
        if len(body) != _HEADER.size + 3 * height * width or checksum != _CHECKSUM.pack(binascii.crc32(body)):
            raise ValueError("it is damaged: its length or checksum is wrong")
        room = np.frombuffer(body, np.uint8, offset=_HEADER.size).reshape(3, height, width)
        return room, tag.decode("ascii", "replace")

    def write(self, room: Room, tag: str) -> None:
        """After a power cut there is the old room or the new one, whole."""
        header = _HEADER.pack(_MAGIC, VERSION, *room.shape[1:], tag.encode())
        self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            with open(self._partial, "wb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                file.write(header)
                file.write(room.data)
                file.write(_CHECKSUM.pack(binascii.crc32(room.data, binascii.crc32(header))))
                file.flush()
                os.fsync(file.fileno())
            os.replace(self._partial, self.path)
        finally:
            _remove(self._partial)

    def remove(self) -> None:
        _remove(self.path)
        _remove(self._partial)


def _remove(path: Path) -> None:
    if os.path.lexists(path):  # a read-only disk refuses to unlink even what is not there
        path.unlink()
