"""One module for each kind of source, imported only when it is used. Each has a `connect` function."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from threading import Event
from typing import TYPE_CHECKING

from camd.config.camera import CameraSettings
from camd.frame import Frame

if TYPE_CHECKING:  # Attached cameras need no PyAV to start.
    from av import Packet

MAX_PACKETS = 64
"""The most that a source keeps while it waits for a picture."""
LONGEST_KEYFRAME_WAIT = 60.0
"""Seconds for which a source waits for a picture, as long as video arrives."""
SHORTEN_KEYFRAMES = "Set its keyframe (I-frame) interval to 2 s, as each new connection is blind until one."


@dataclass(slots=True)
class Capture:
    frame: Frame
    """Its `time` is in seconds on the source's own clock, which may start anywhere and may jump."""
    release: Callable[[], None] | None = None
    """Set when the frame points into memory that the camera needs back."""
    packets: Sequence["Packet"] = ()
    """The encoded video that was read since the last capture."""
    ready: float = 0.0
    """When it could first have been read, on the monotonic clock. With 0, that is when it is given."""
    arrived: float = 0.0
    """When its data came, if that was sooner: FFmpeg keeps an H.264 picture until the next one begins."""
    is_keyframe: bool = True
    """It was made with no reference to an earlier picture."""
    follows_loss: bool = False
    """It was mended, or pictures since the last capture were too damaged to give."""
    is_repeat: bool = False
    """A snapshot that the camera has given before."""
    is_followed: bool = False
    """The next has been read already."""
    earlier: Sequence["Capture"] = ()
    """Those that were saved up to go with this one."""
    can_wait: Callable[[int, float], bool] | None = None
    """Set by whoever takes it: whether so many more frames, the last so much later, would be saved up."""
    hurry: Callable[[Callable[["Capture"], None]], None] | None = None
    """Lets another thread have the captures that the source is holding back while it waits for more."""


Connect = Callable[[str, CameraSettings, Event], AbstractContextManager[Iterator[Capture]]]
"""Opens a target for one connection, and raises when it is lost. The event asks it to stop waiting."""


def in_real_time(captures: Iterable[Capture], stop: Event) -> Iterator[Capture]:
    """Plays stored frames at the speed at which they were recorded."""
    origin = None
    for capture in captures:
        if origin is None:
            origin = time.monotonic() - capture.frame.time
        elif stop.wait(origin + capture.frame.time - time.monotonic()):
            return
        capture.ready, capture.arrived, capture.is_followed = 0.0, 0.0, False
        yield capture
