"""Makes a source from what was typed or a camera said. It can only ever name a network stream."""

import re
from urllib.parse import quote, unquote, urlsplit

from camd.capture.address import NETWORK_SCHEMES, parse_address
from camd.errors import SettingsError
from camd.printable import is_one_line

MAX_LENGTH = 1000
"""FFmpeg cuts a longer address short."""
_HOST = re.compile(r"[\w.-]+|[0-9a-f:.]+(%[\w.-]+)?", re.ASCII)


def network_source(address: str, user: str = "", password: str = "") -> str:
    """The fields win over a login in the address. Errors quote nothing, as any part may be a password."""
    address, user = address.strip(), user.strip()
    scheme, slashes, _ = address.partition("://")
    if not slashes or scheme.lower() not in NETWORK_SCHEMES:
        raise SettingsError("The address must start with rtsp://, rtsps://, http:// or https://.")
    if " " in address or not address.isprintable():
        raise SettingsError("The address cannot hold spaces or line breaks.")
    if not is_one_line(user + password) or ":" in user:
        raise SettingsError("The user name or password holds a character that cameras do not take.")
    try:
        target = parse_address(address).target
        parts = urlsplit(target)
        if not _HOST.fullmatch(parts.hostname or "") or parts.port == 0:
            raise ValueError
    except (SettingsError, ValueError):
        raise SettingsError(
            "The address should look like rtsp://192.168.1.20:554/stream. Write any @ in its path as %40."
        ) from None
    user, password = user or unquote(parts.username or ""), password or unquote(parts.password or "")
    if password and not user:
        raise SettingsError("A password needs a user name. On many cameras it is admin.")
    # The colon stays even with no password, or the stored one would be sent to this new host.
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    source = f"{parts.scheme}://{login}{target.partition('://')[2].rpartition('@')[2]}"
    if len(source) > MAX_LENGTH:
        raise SettingsError("The address, user name and password are too long.")
    return source
