"""Tells a wrong password from a kind of login that FFmpeg cannot give."""

import re
import socket
from contextlib import ExitStack, suppress
from urllib.parse import urlsplit

import av

from camd.capture.login import LoginRefusedError, challenges_in
from camd.capture.sources import tls
from camd.config.camera import CameraSettings

_HAS_SHA = av.library_versions["libavformat"] >= (63, 16)  # FFmpeg 9.1, in PyAV 19.1
_DIGESTS = ("MD5", "SHA-256", "SHA-512-256") if _HAS_SHA else ("MD5",)
_PORTS = {"rtsp": 554, "rtsps": 322}
_MAX_LINES, _LINE_BYTES = 50, 2048


def unsupported_digest(url: str, settings: CameraSettings) -> LoginRefusedError | None:
    offered: list[str] = []
    with suppress(OSError, ValueError):
        offered = [it.hash_name for it in challenges_in(_challenges(url, settings)) if it.scheme == "digest"]
    # FFmpeg heeds only the last digest that is offered, and sends no login unless it knows that one.
    if not offered or offered[-1] in _DIGESTS:
        return None
    name = offered[-1] if re.fullmatch(r"SHA[-\d]{1,9}", offered[-1]) else "an unknown"
    return LoginRefusedError(
        f"it asks for {name} digest, which this version of PyAV lacks, so the password was not tried. "
        "Set its RTSP digest to MD5 alone, or use its http:// Motion JPEG or snapshot address"
    )


def _challenges(url: str, settings: CameraSettings) -> list[str]:
    """Asks with no login, so that this counts towards no lock-out."""
    parts = urlsplit(url)
    bare = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
    with ExitStack() as opened:
        place = (parts.hostname, parts.port or _PORTS[parts.scheme])
        link = opened.enter_context(socket.create_connection(place, settings.timeout))
        if parts.scheme == "rtsps":
            secured = tls.context(settings.ca_file).wrap_socket(link, server_hostname=parts.hostname)
            link = opened.enter_context(secured)
        link.sendall(f"DESCRIBE {bare} RTSP/1.0\r\nCSeq: 1\r\nAccept: application/sdp\r\n\r\n".encode())
        answer, found = opened.enter_context(link.makefile("rb")), []
        for _ in range(_MAX_LINES):
            name, _, value = answer.readline(_LINE_BYTES).decode("latin-1").strip().partition(":")
            if not name:
                break
            if name.lower() == "www-authenticate":
                found.append(value)
        return found
