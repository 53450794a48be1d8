"""Reads the `source` setting."""

import re
from dataclasses import dataclass, field, replace
from urllib.parse import quote, unquote

from camd.config.credentials import read_password
from camd.errors import SettingsError

DEFAULT_CROWD = 40
NETWORK_SCHEMES = ("rtsp", "rtsps", "http", "https")
_CHOICES = "rtsp://..., http://..., /dev/videoN, picamera:N, jetson:N, demo:, demo:crowd or a file"


@dataclass(frozen=True)
class Address:
    kind: str
    """The module of camd.capture.sources that opens it."""
    target: str = field(repr=False)
    """What that module opens. It may hold a password."""
    label: str
    """Safe to show."""


def parse_address(source: str) -> Address:
    source = source.strip()
    if not source:
        raise SettingsError(f"camera.source is empty; use {_CHOICES}")
    if url := re.fullmatch(r"([A-Za-z][A-Za-z0-9+.-]*)://(.*)", source, re.DOTALL):
        return _parse_url(url[1].lower(), url[2])
    prefix, colon, rest = source.partition(":")
    prefix = prefix.lower() if colon else ""
    if prefix in NETWORK_SCHEMES:
        raise SettingsError(f"camera.source needs two slashes after the colon: {prefix}://...")
    if prefix in ("picamera", "jetson"):
        if not re.fullmatch(r"[0-9]{0,3}", rest):
            raise SettingsError(f"camera.source needs the camera's number, as in {prefix}:0")
        return Address(prefix, rest or "0", source)
    if prefix == "demo":
        crowd = re.fullmatch(r"crowd(?::([0-9]{1,3}))?", rest)
        if rest and not crowd:
            raise SettingsError("camera.source must be demo:, demo:crowd or demo:crowd:N, with N below 1000")
        return Address("demo", (crowd[1] or str(DEFAULT_CROWD)) if crowd else "", source)
    if source.startswith(("/dev/video", "/dev/v4l/")):
        return Address("usb", source, source)
    if re.match(r"[^/]*:.*@", source):
        raise SettingsError("camera.source looks like a login and a host; put rtsp:// or http:// before it")
    return Address("file", source, source)


def with_stored_password(address: Address, password_file: str | None) -> Address:
    """Completes `rtsp://USER@HOST` with a password from a file or a systemd credential."""
    login = address.kind == "network" and re.fullmatch(r"(?s)(\w+://[^:@/]+)(:[^@/]*)?(@.*)", address.target)
    if password_file and not login:
        raise SettingsError("camera.password_file needs a user. Write camera.source as rtsp://USER@HOST/PATH")
    if not login:
        return address
    password = read_password("camera", password_file) if password_file or not login[2] else None
    if password is None:
        return address
    return replace(address, target=f"{login[1]}:{quote(password, safe='')}{login[3]}")


def is_same_stream(source: str, other: str) -> bool:
    """Whether they differ by their login at most."""
    first, second = (re.sub(r"(?s)^(\w+://).*@", r"\1", it.strip()) for it in (source, other))
    return first == second


def _parse_url(scheme: str, rest: str) -> Address:
    if scheme == "file":
        return Address("file", unquote(rest), unquote(rest))
    if scheme not in NETWORK_SCHEMES:
        raise SettingsError(f"camera.source cannot be a {scheme}:// address; use {_CHOICES}")
    login, _, location = rest.rpartition("@")
    # Only the host is ever shown, since some cameras take their password in the path or the query.
    host = re.split(r"[/?#]", location)[0]
    if not re.fullmatch(r"(\[[^]]+\]|[^:\s]+)(:[0-9]*)?", host):
        raise SettingsError(f"camera.source needs a host, as in {scheme}://user:password@host:port/path")
    if re.match(r"[^:]*/|[^:@]*:[0-9]+/", login):
        raise SettingsError(
            "camera.source is ambiguous: write an @ in its path as %40, and a / in its login as %2F"
        )
    # People paste passwords as they are, so escape whatever is not escaped yet.
    login = re.sub(r"%(?![0-9A-Fa-f]{2})", "%25", quote(login, safe="%:"))
    return Address("network", f"{scheme}://{login}{'@' if login else ''}{location}", f"{scheme}://{host}")
