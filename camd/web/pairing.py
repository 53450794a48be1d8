"""A secret ntfy topic, and the ways for a phone to subscribe to it."""

import re
import secrets
from http import HTTPStatus
from typing import NamedTuple

from camd.web.refusal import Refusal

PUBLIC_SERVER = "https://ntfy.sh"
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # Someone may have to type it.
_LENGTH = 20  # about 99 bits


class Invitation(NamedTuple):
    topic: str
    server: str
    link: str
    app_link: str
    """Only Android's app takes it, and phones' cameras do not open it, so the code holds `link`."""
    qr: str
    """An image, as a data address."""


def invite(server: str) -> tuple[str, Invitation]:
    """The contact's Apprise address, and what the phone needs. Nothing is sent."""
    import segno  # only here, as it costs memory

    pattern = r"(?:(https?)://)?((?:[a-z0-9][a-z0-9.-]{0,200}|\[[0-9a-f:]{2,45}\])(?::[0-9]{1,5})?)/?"
    if not (parts := re.fullmatch(pattern, server.strip().lower() or PUBLIC_SERVER)):
        raise Refusal(
            HTTPStatus.UNPROCESSABLE_ENTITY,
            "Write the server as https://NAME or http://NAME:PORT. For a login, use Other services.",
        )
    scheme, host = parts[1] or "https", parts[2]
    topic = "camd-" + "".join(secrets.choice(_LETTERS) for _ in range(_LENGTH))
    secure, link = scheme == "https", f"{scheme}://{host}/{topic}"
    app_link = f"ntfy://{host}/{topic}" + "?secure=false" * (not secure)
    qr = segno.make_qr(link).svg_data_uri(scale=5, light="white")
    # Without the mode, Apprise takes a host that it dislikes for a topic on the public server.
    address = f"ntfy{'s' * secure}://{host}/{topic}?mode=private"
    return address, Invitation(topic, f"{scheme}://{host}", link, app_link, qr)
