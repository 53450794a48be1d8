"""RTSP and HTTP cameras."""

from __future__ import annotations

import errno
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from threading import Event

import av
from av.container import InputContainer

from camd.capture.decoding import open_input
from camd.capture.sources import Capture
from camd.capture.sources.live_input import read_live
from camd.capture.sources.pacing import in_real_time
from camd.config.camera import CameraSettings
from camd.config.credentials import credential_path
from camd.errors import SourceError

_RTSP_OPTIONS = {
    "rtsp_flags": "prefer_tcp",  # and UDP when the camera refuses it
    "allowed_media_types": "video",
    # The session description already names the codec, so probing would only delay the first frame.
    "probesize": "32",
    "analyzeduration": "1",
    "fpsprobesize": "0",
}
_HTTP_OPTIONS = {
    "analyzeduration": "200000",
    "fpsprobesize": "0",
    "protocol_whitelist": "http,https,tcp,tls,crypto",
}
_CLOSED = "the camera closed the connection"
_CAUSES: dict[type[Exception], str] = {
    av.error.HTTPUnauthorizedError: "the user name or password is wrong or missing (401)",
    av.error.HTTPForbiddenError: "this user may not see the stream (403)",
    av.error.HTTPNotFoundError: "there is no stream at this path (404)",
    av.error.InvalidDataError: "the answer is not a video stream",
    av.error.EOFError: _CLOSED,
}
_NETWORK_CAUSES: dict[int | None, str] = {
    errno.EIO: _CLOSED,
    errno.ECONNREFUSED: "the connection was refused; check the address and the port",
    errno.EHOSTUNREACH: "nothing answers at this address; is the camera switched on?",
    errno.ENETUNREACH: "this address is on a network that camd cannot reach",
}


@contextmanager
def connect(url: str, settings: CameraSettings, stop: Event) -> Iterator[Iterator[Capture]]:
    is_rtsp = url.startswith("rtsp")
    options = _RTSP_OPTIONS if is_rtsp else _HTTP_OPTIONS
    if settings.ca_file:
        options = options | {"tls_verify": "1", "ca_file": str(credential_path(settings.ca_file))}
    try:
        with _open(url, options, settings.timeout) as container:
            captures = read_live(container, settings.timeout, stop)
            if container.format.name.startswith("image2") or container.format.name.endswith("_pipe"):
                captures = _unless_snapshot(captures)
            # Playlists and stored clips arrive much faster than they play.
            stored = not is_rtsp and (container.duration or container.format.name == "hls")
            yield in_real_time(captures, stop) if stored else captures
    except (av.error.ExitError, TimeoutError):
        raise SourceError(f"no answer for {settings.timeout:g} s") from None
    except av.FFmpegError as error:
        cause = _NETWORK_CAUSES.get(error.errno) or _CAUSES.get(type(error), error.strerror)
        if settings.ca_file and cause == _CLOSED:  # FFmpeg gives one error for both.
            cause += ", or camera.ca_file does not vouch for its certificate"
        raise SourceError(cause) from None


def _open(url: str, options: dict[str, str], timeout: float) -> InputContainer:
    started = time.monotonic()
    try:
        return open_input(url, options, timeout)
    except av.FFmpegError:
        # FFmpeg often reports a handshake that timed out as invalid data.
        if time.monotonic() - started >= timeout:
            raise TimeoutError from None
        raise


def _unless_snapshot(captures: Iterator[Capture]) -> Iterator[Capture]:
    """One picture for each reconnection would look like a working camera, yet be too slow to show a fall."""
    first_two = list(islice(captures, 2))
    if len(first_two) == 1:
        raise SourceError("this address gives a single picture; use the camera's stream address")
    yield from chain(first_two, captures)
