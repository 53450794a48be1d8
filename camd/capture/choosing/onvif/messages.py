"""Writing SOAP, and reading what comes back."""

import hashlib
import secrets
from base64 import b64encode
from datetime import datetime
from html import escape
from urllib.parse import urlsplit
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

_OASIS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss"


def envelope(header: str, body: str) -> bytes:
    return (
        '<?xml version="1.0" encoding="UTF-8"?><s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope">'
        f"<s:Header>{header}</s:Header><s:Body>{body}</s:Body></s:Envelope>"
    ).encode()


def username_token(user: str, password: str, now: datetime) -> str:
    """The header that proves a password without sending it. `now` is in UTC, by the camera's clock."""
    nonce, created = secrets.token_bytes(16), now.strftime("%Y-%m-%dT%H:%M:%SZ")
    proof = b64encode(hashlib.sha1(nonce + created.encode() + password.encode()).digest()).decode()
    return (
        f'<Security xmlns="{_OASIS}-wssecurity-secext-1.0.xsd"><UsernameToken>'
        f"<Username>{escape(user)}</Username>"
        f'<Password Type="{_OASIS}-username-token-profile-1.0#PasswordDigest">{proof}</Password>'
        f'<Nonce EncodingType="{_OASIS}-soap-message-security-1.0#Base64Binary">{b64encode(nonce).decode()}'
        f'</Nonce><Created xmlns="{_OASIS}-wssecurity-utility-1.0.xsd">{created}</Created>'
        "</UsernameToken></Security>"
    )


def parse(data: bytes) -> Element:
    """Tags lose their prefixes, which cameras often get wrong. What is not plain XML reads as empty."""

    def refuse(*_: object) -> None:
        raise ValueError("a DTD can name files, and expand without bound")

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, ValueError, LookupError):
        return Element("nothing")
    return builder.close()


def text(element: Element, path: str) -> str:
    return element.findtext(f".//{path}", "").strip()


def at_host(url: str, host: str, schemes: tuple[str, ...] = ("http", "https")) -> str | None:
    """The same port and path on the host that answered, so that an answer cannot point camd elsewhere."""
    try:
        parts = urlsplit(url)
        port = f":{parts.port}" if parts.port else ""
    except ValueError:
        return None
    if parts.scheme not in schemes or not parts.netloc:
        return None
    rest = parts.path + (f"?{parts.query}" if parts.query else "")
    return f"{parts.scheme}://{host}{port}{rest.replace('@', '%40')}"
