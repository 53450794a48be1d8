"""Keeps other web sites out, though they run in the browser of someone who is let in."""

import re
import socket
from collections.abc import Iterable
from http import HTTPStatus

from camd.config.web import is_ip_address
from camd.web.refusal import Refusal

PAGE_HEADER = "X-Camd"
RESPONSE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def own_names(extra: Iterable[str]) -> set[str]:
    machine = socket.gethostname()
    return {_plain(name) for name in ("localhost", machine, f"{machine.partition('.')[0]}.local", *extra)}


def check_host(host: str, names: set[str]) -> None:
    """DNS rebinding points a stranger's name at this machine. It cannot be done with a bare address."""
    parts = re.fullmatch(r"(?:\[(.+)\]|([^:]+))(?::[0-9]+)?", host)
    name = _plain(parts[1] or parts[2]) if parts else ""
    if name not in names and not is_ip_address(name):
        raise Refusal(
            HTTPStatus.MISDIRECTED_REQUEST,
            "camd does not answer to this name. Use its IP address, or add the name to hosts under [web].",
        )


def check_same_site(host: str, origin: str, page_header: str) -> None:
    """A browser lets another site add a header only if the server agrees, and this one never does."""
    if not page_header or (origin and origin.partition("://")[2].lower() != host.lower()):
        raise Refusal(HTTPStatus.FORBIDDEN, "Only camd's own page may ask for this.")


def _plain(name: str) -> str:
    return name.lower().removesuffix(".")
