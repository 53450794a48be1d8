"""Runs each query in a short-lived child, so that the daemon keeps none of its libraries or pictures."""

import select
import time
from contextlib import suppress
from subprocess import PIPE
from typing import ClassVar, Generic, TypeVar

import msgspec

from camd.config.camera import CameraSettings
from camd.config.section import Point
from camd.errors import SourceError
from camd.memory.children import PREVIEW_MIB
from camd.memory.resident import private_mib
from camd.runtime.child import python_command, start_child

T = TypeVar("T")

TOO_LARGE = "This camera's picture is too large for camd. Use its sub stream, or lower its resolution."
_POLL_SECONDS = 0.01


class Attached(msgspec.Struct, frozen=True):
    source: str
    name: str


class Found(msgspec.Struct, frozen=True):
    host: str
    name: str
    service: str
    """The address of its ONVIF device service."""


class Channel(msgspec.Struct, frozen=True):
    id: str
    name: str


class Offer(msgspec.Struct, frozen=True):
    """A stream, or else the channels of which the user must first choose one."""

    address: str = ""
    """On the camera's own host, and with no login in it."""
    pixel_aspect: float | None = None
    channels: tuple[Channel, ...] = ()


class Preview(msgspec.Struct, frozen=True):
    jpeg: bytes
    size: tuple[int, int]
    fps: float


class Query(msgspec.Struct, frozen=True, tag=True):
    seconds: ClassVar[int] = 20


class ListAttached(Query, frozen=True):
    pass


class Search(Query, frozen=True):
    pass


class AskForStream(Query, frozen=True):
    camera: Found
    user: str
    password: str
    channel: str = ""


class TakePreview(Query, frozen=True):
    seconds: ClassVar[int] = 35
    """Some cameras send a keyframe only every 20 s."""
    camera: CameraSettings
    masks: tuple[tuple[Point, ...], ...]
    silhouette: bool


class Outcome(msgspec.Struct, Generic[T]):
    result: T | None = None
    error: str = ""


def run(query: Query, shape: type[T]) -> T:
    """Raises SourceError, with words for the user."""
    try:
        output = _output_of_child(msgspec.json.encode(query), query.seconds)
        outcome: Outcome[T] = msgspec.json.decode(output, type=Outcome[shape])  # type: ignore[valid-type]
    except (OSError, msgspec.DecodeError):
        raise SourceError("camd could not try the camera. It may be short of memory.") from None
    if outcome.result is None:
        raise SourceError(outcome.error)
    return outcome.result


def _output_of_child(request: bytes, seconds: float) -> bytes:
    deadline, output = time.monotonic() + seconds, b""
    # Passwords go through the pipe, as anyone can read a command line.
    with start_child(python_command(f"{__package__}.__main__"), stdin=PIPE, stdout=PIPE) as child:
        assert child.stdin and child.stdout
        with suppress(BrokenPipeError), child.stdin:
            child.stdin.write(request)
        while time.monotonic() < deadline:
            if private_mib(child.pid) > PREVIEW_MIB:
                raise SourceError(TOO_LARGE)
            if select.select([child.stdout], [], [], _POLL_SECONDS)[0]:
                if not (more := child.stdout.read(1 << 16)):
                    return output
                output += more
    raise SourceError(
        f"The camera did not answer fully within {seconds:g} seconds. If its own app shows a picture, set "
        "its keyframe (I-frame) interval to 2 seconds."
    )
