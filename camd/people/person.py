"""The record of one person."""

from dataclasses import dataclass
from typing import NamedTuple

from camd.events import Box, Posture
from camd.geometry.boxes import Rect


class Body(NamedTuple):
    """What the body sensor says of someone, in analysis pixels."""

    serial: int
    edges: Rect
    stature: float
    walked_at: float


@dataclass(slots=True, eq=False)
class Person:
    """Someone, or something that may yet prove to be someone. Times are on `People.clock`."""

    box: Box
    """The whole body on the camera's picture. Once they are lost, it is where they left."""
    first_box: Box
    moved_box: Box
    """Where they last moved."""
    posture: Posture = "unknown"
    lost_at: float | None = None
    """Once their track has ended, when it was last read."""

    # From the track. Rectangles are in analysis pixels.
    track: int = 0
    """Its serial, or 0 if they never had one."""
    slot: int = -1
    """Its row in the per-track tables, or -1 while they have none."""
    edges: Rect = (0.0, 0.0, 0.0, 0.0)
    shown: Rect | None = None
    """Round their own pixels, if any show."""
    pixels: float = 0.0
    is_merged: bool = False
    confidence: float = 0.0
    is_person: bool = False
    """The track is confirmed, and has a person's shape and stride."""

    # From the body, which outlasts a broken track.
    body: Body | None = None
    vanished: tuple[float, Body] | None = None
    """When their body last went from the picture, and what it was then."""

    # Real, or a figure on a screen.
    is_off_screen: bool = False
    """They have been seen outside the playing screens, whose figures cannot leave them."""
    is_real: bool = False
    """They are large, or have walked far, or carry on from someone who was real."""
