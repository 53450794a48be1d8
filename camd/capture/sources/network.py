"""RTSP and HTTP cameras."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from threading import Event

import av
from av.container import InputContainer

from camd.capture.decoding import open_input
from camd.capture.login import LoginRefusedError
from camd.capture.sources import Capture, in_real_time, tls
from camd.capture.sources.causes import CLOSED, NETWORK_CAUSES, NOT_VIDEO, NOT_VOUCHED, error_for
from camd.capture.sources.live_input import read_live
from camd.capture.sources.rtsp_login import unsupported_digest
from camd.config.camera import CameraSettings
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
_STATUSES: dict[type[Exception], int] = {
    av.error.HTTPUnauthorizedError: 401,
    av.error.HTTPForbiddenError: 403,
    av.error.HTTPNotFoundError: 404,
}
_CAUSES: dict[type[Exception], str] = {av.error.InvalidDataError: NOT_VIDEO, av.error.EOFError: CLOSED}


@contextmanager
def connect(url: str, settings: CameraSettings, stop: Event) -> Iterator[Iterator[Capture]]:
    if url.startswith("http"):
        from camd.capture.sources import http_pictures

        with http_pictures.connect(url, settings, stop) as pictures:
            if pictures:
                yield pictures
                return
    is_rtsp = url.startswith("rtsp")
    options = (_RTSP_OPTIONS if is_rtsp else _HTTP_OPTIONS) | tls.ffmpeg_options(settings.ca_file)
    try:
        with _open(url, options, settings.timeout) as container:
            captures = read_live(container, settings.timeout, stop, settings.decoder == "auto")
            if container.format.name.startswith("image2") or container.format.name.endswith("_pipe"):
                captures = _unless_snapshot(captures)
            # Playlists and stored clips arrive much faster than they play.
            stored = not is_rtsp and (container.duration or container.format.name == "hls")
            yield in_real_time(captures, stop) if stored else captures
    except (av.error.ExitError, TimeoutError):
        raise SourceError(f"no answer for {settings.timeout:g} s") from None
    except av.FFmpegError as error:
        raise _in_words(error, url, settings) from None


def _in_words(error: av.FFmpegError, url: str, settings: CameraSettings) -> SourceError:
    if status := _STATUSES.get(type(error)):
        if status != 401:
            return error_for(status)
        if url.startswith("http"):  # camd's own client has just been let in.
            return LoginRefusedError("the login is right, but such a stream needs it set to MD5 digest alone")
        return unsupported_digest(url, settings) or error_for(status)
    cause = NETWORK_CAUSES.get(error.errno) or _CAUSES.get(type(error), error.strerror)
    if settings.ca_file and cause == CLOSED:  # FFmpeg gives one error for both.
        cause += f", or {NOT_VOUCHED}"
    return SourceError(cause)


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
        raise SourceError("this address gives a single picture that is not JPEG; use a stream address")
    yield from chain(first_two, captures)
