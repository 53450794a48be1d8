"""A secret ntfy topic, and the ways for a phone to subscribe to it."""

import re
import secrets
from collections.abc import Sequence
from http import HTTPStatus
from typing import NamedTuple

from camd.config.notify import NTFY_ADDRESS
from camd.web.refusal import Refusal

PUBLIC_SERVER = "https://ntfy.sh"
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # Someone may have to type it.
_LENGTH = 20  # about 99 bits
_SERVER = re.compile(r"(?:(https?)://)?((?:[a-z0-9][a-z0-9.-]{0,200}|\[[0-9a-f:]{2,45}\])(?::[0-9]{1,5})?)/?")
_SERVER_OPTIONS = ("token=", "auth=", "user=", "pass=", "verify=")
"""Those of an address that belong to its server, and not to one phone."""


class Invitation(NamedTuple):
    topic: str
    server: str
    is_public: bool
    link: str
    app_link: str
    """Only Android's app takes it, and phones' cameras do not open it, so the code holds `link`."""
    qr: str
    """An image, as a data address."""


def own_server(addresses: Sequence[str]) -> str | None:
    """That of the latest contact who does not use the public one."""
    servers = [_server_of(it) for it in _on_ntfy(addresses)]
    return next((it for it in reversed(servers) if it != PUBLIC_SERVER and _SERVER.fullmatch(it)), None)


def new_address(server: str, addresses: Sequence[str]) -> str:
    """With the login that another contact has on that very server. Nothing is sent."""
    if not (parts := _SERVER.fullmatch(server.strip().lower() or PUBLIC_SERVER)):
        raise Refusal(
            HTTPStatus.UNPROCESSABLE_ENTITY,
            "Write the server as https://NAME or http://NAME:PORT. For a login, use Other services.",
        )
    scheme, host, login = parts[1] or "https", parts[2], ""
    # Without the mode, Apprise takes a host that it dislikes for a topic on the public server.
    options = ["mode=private"]
    for other in [it for it in _on_ntfy(addresses) if _server_of(it) == f"{scheme}://{host}"][-1:]:
        login = other["login"] or ""
        options += [it for it in (other["query"] or "").split("&") if it.startswith(_SERVER_OPTIONS)]
    topic = "camd-" + "".join(secrets.choice(_LETTERS) for _ in range(_LENGTH))
    return f"ntfy{'s' * (scheme == 'https')}://{login}{host}/{topic}?{'&'.join(options)}"


def invitation_to(address: str) -> Invitation | None:
    """It holds no login."""
    import segno  # only here, as it costs memory

    if not (parts := NTFY_ADDRESS.fullmatch(address.strip())):
        return None
    server, topic = _server_of(parts), parts["topic"]
    link = f"{server}/{topic}"
    app_link = f"ntfy://{parts['host']}/{topic}" + "?secure=false" * (not parts["secure"])
    qr = segno.make_qr(link).svg_data_uri(scale=5, light="white")
    return Invitation(topic, server, server == PUBLIC_SERVER, link, app_link, qr)


def _on_ntfy(addresses: Sequence[str]) -> list[re.Match[str]]:
    return [parts for it in addresses if (parts := NTFY_ADDRESS.fullmatch(it.strip()))]


def _server_of(parts: re.Match[str]) -> str:
    host = parts["host"].lower()
    return PUBLIC_SERVER if host == "ntfy.sh" else f"http{parts['secure']}://{host}"
