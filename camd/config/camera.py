"""The [camera] table."""

import socket
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from camd.config.section import Section


class CameraSettings(Section, frozen=True):
    name: str = msgspec.field(default_factory=socket.gethostname)
    source: str = "picamera:0"
    rotate: Literal[0, 90, 180, 270] = 0
    """Degrees clockwise, on top of any rotation that the video itself declares."""
    width: Annotated[int, Meta(ge=64, le=4096, multiple_of=8)] = 640
    """With `height` and `fps`, what to ask of an attached or simulated camera. Streams come as they are."""
    height: Annotated[int, Meta(ge=48, le=4096, multiple_of=2)] = 480
    fps: Annotated[float, Meta(ge=1, le=120)] = 15
    loop: bool = False
    """Play a file again when it ends."""
    timeout: Annotated[float, Meta(ge=0.5, le=120)] = 5
    """Seconds of silence after which the camera counts as lost and is opened again."""
    offline_alert_s: Annotated[float, Meta(ge=0.5, le=86_400)] = 30
    """Seconds for which it must be lost before a `camera` alert."""
    decoder: Literal["auto", "software"] = "auto"
    """Whether a board's hardware decoder is tried on a stream."""
    password_file: str | None = None
    ca_file: str | None = None
    """Verifies an rtsps:// or https:// camera against these certificates."""
    place: str = ""
    """Where it looks, as a notification says it: "kitchen". When empty, its name."""
    pixel_aspect: Annotated[float, Meta(ge=0.25, le=4)] | None = None
    """A pixel's width over its height, for a squeezed stream that declares none, or a wrong one."""
    sensor_mode: Annotated[int, Meta(ge=0, le=255)] | None = None
    """A Jetson camera's mode, as Argus numbers them. When unset, the one with the widest view."""
    whole_view: bool | None = None
    """Give a Pi module's picture its sensor's shape. Otherwise the view is cropped to `width` by `height`."""
    noir: bool = False
    """A Pi module has no infrared filter, which most cannot tell of themselves."""

    @property
    def place_or_name(self) -> str:
        return self.place or self.name
