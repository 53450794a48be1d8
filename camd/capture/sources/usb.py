"""USB and other Video4Linux cameras."""

import errno
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from threading import Event

import av
from av.container import InputContainer

from camd.capture.decoding import demux, open_input
from camd.capture.sources import Capture
from camd.capture.sources.live_input import read_live
from camd.config.camera import CameraSettings
from camd.errors import SourceError

_NOT_A_CAMERA = "this is not a capture device; a camera often has two nodes, so try the other"
_CAUSES: dict[int | None, str] = {
    errno.ENOENT: "there is no such device; is the camera plugged in?",
    errno.EACCES: "permission denied; add the user to the group video",
    errno.EBUSY: "another program is using the camera",
    errno.ENODEV: "the camera was unplugged, or " + _NOT_A_CAMERA,
    errno.ENOTTY: _NOT_A_CAMERA,
}
_NEAR_ENOUGH = 0.95


@contextmanager
def connect(device: str, settings: CameraSettings, stop: Event) -> Iterator[Iterator[Capture]]:
    try:
        # A by-id link is followed afresh each time, so it finds a camera that returns under a new number.
        with _open_best(device, settings) as container, closing(demux(container)) as lent:
            yield read_live(container, settings.timeout, stop, packets=map(_copied, lent))
    except av.FFmpegError as error:
        raise SourceError(_CAUSES.get(error.errno, error.strerror)) from None


def _copied(lent: av.Packet) -> av.Packet:
    """FFmpeg lends the driver's own buffers. Once it is closed, to read or even free one can crash."""
    if not lent.size:
        return lent
    packet = av.Packet(lent.size)
    packet.update(lent)  # type: ignore[arg-type]
    packet.stream, packet.time_base, packet.is_keyframe = lent.stream, lent.time_base, lent.is_keyframe
    packet.pts, packet.dts = lent.pts, lent.dts
    return packet


def _open_best(device: str, settings: CameraSettings) -> InputContainer:
    """FFmpeg prefers raw pictures, which need no decoding. But USB 2 carries few large ones a second."""
    container = _open(device, settings)
    if (raw := _nearness(container, settings)) >= _NEAR_ENOUGH:
        return container
    container.close()
    with suppress(av.FFmpegError):  # It has no MJPEG.
        container = _open(device, settings, input_format="mjpeg")
        if _nearness(container, settings) > raw:
            return container
        container.close()
    return _open(device, settings)


def _open(device: str, settings: CameraSettings, **options: str) -> InputContainer:
    # These are wishes: the driver answers with the nearest mode that it has.
    options |= {
        "video_size": f"{settings.width}x{settings.height}",
        "framerate": f"{settings.fps:g}",
        "fpsprobesize": "0",
        "fflags": "nobuffer",  # or FFmpeg itself keeps the buffers that it probed until after the close
    }
    return open_input(device, options, settings.timeout, format="v4l2")


def _nearness(container: InputContainer, settings: CameraSettings) -> float:
    """1 for the size that was asked for, at its rate or faster."""
    stream = container.streams.video[0]
    fewer, more = sorted([stream.width * stream.height, settings.width * settings.height])
    return fewer / more * min(float(stream.average_rate or settings.fps) / settings.fps, 1)
