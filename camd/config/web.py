"""The [web] table."""

import ipaddress
import re
from typing import NamedTuple

from camd.config.section import Section

LOOPBACK = "127.0.0.1"


class WebSettings(Section, frozen=True):
    listen: str | None = None
    """Serves [the page](web.md) at `"ADDRESS:PORT"`, or on loopback given only `"PORT"`."""
    password_file: str | None = None
    """Holds the page's password. Needed off loopback, and with `hosts`."""
    hosts: tuple[str, ...] = ()
    """More names for the page to answer to, such as a reverse proxy's."""


class ListenAddress(NamedTuple):
    host: str
    port: int

    @property
    def is_loopback(self) -> bool:
        return ipaddress.ip_address(self.host).is_loopback

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def listen_address(text: str) -> ListenAddress:
    """Raises ValueError, with words for the user. A port alone means loopback."""
    parts = re.fullmatch(r"(?:(?:\[(.+)\]|([^:]*)):)?([0-9]{1,5})", text.strip())
    if parts and 0 < int(parts[3]) < 65536:
        host = parts[1] or parts[2] or LOOPBACK
        if is_ip_address(host := LOOPBACK if host == "localhost" else host):
            return ListenAddress(host, int(parts[3]))
    raise ValueError('expected "127.0.0.1:8750" for this machine only, or "0.0.0.0:8750" for the network.')


def is_ip_address(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        return False
    return True
