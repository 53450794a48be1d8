"""The [camera] table."""

import socket

import msgspec

from camd.config.section import Section


class CameraSettings(Section, frozen=True):
    name: str = msgspec.field(default_factory=socket.gethostname)
    source: str = "picamera:0"
