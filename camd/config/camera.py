"""The [camera] table."""

import socket
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from camd.config.section import Section


class CameraSettings(Section, frozen=True):
    name: str = msgspec.field(default_factory=socket.gethostname)
    """Names the camera in topics and events."""
    source: str = "picamera:0"
    """The [camera, stream or file](cameras.md#sources) to read."""
    rotate: Literal[0, 90, 180, 270] = 0
    """Degrees clockwise, added to any that the video declares."""
    width: Annotated[int, Meta(ge=64, le=4096, multiple_of=8)] = 640
    """The width to ask of an attached or simulated camera. A multiple of 8."""
    height: Annotated[int, Meta(ge=48, le=4096, multiple_of=2)] = 480
    """The height to ask for. An even number."""
    fps: Annotated[float, Meta(ge=1, le=120)] = 15
    """Frames a second to ask of an attached, simulated or snapshot camera."""
    loop: bool = False
    """Play a file again when it ends."""
    timeout: Annotated[float, Meta(ge=0.5, le=120)] = 5
    """Seconds of silence after which the camera counts as lost and is reopened."""
    offline_alert_s: Annotated[float, Meta(ge=0.5, le=86_400)] = 30
    """How long it must be lost before a `camera` alert."""
    decoder: Literal["auto", "software"] = "auto"
    """Whether a board's hardware decoder is tried."""
    password_file: str | None = None
    """Holds the camera's [password](#passwords)."""
    ca_file: str | None = None
    """PEM certificates, without which `rtsps://` and `https://` cameras are **not verified**."""
    place: str = ""
    """The room as notifications say it, such as "kitchen". If empty, `name`."""
    pixel_aspect: Annotated[float, Meta(ge=0.25, le=4)] | None = None
    """A pixel's width over its height, in place of what the stream declares."""
    sensor_mode: Annotated[int, Meta(ge=0, le=255)] | None = None
    """A Jetson camera's mode, as Argus numbers them. If unset, the widest view."""
    whole_view: bool | None = None
    """If true, a Pi module's view is not cropped to the shape of `width` by `height`."""
    noir: bool = False
    """Tune for a Pi module without an infrared filter. Ignored with two modules, and not needed for
    Camera Module 3."""

    @property
    def place_or_name(self) -> str:
        return self.place or self.name
