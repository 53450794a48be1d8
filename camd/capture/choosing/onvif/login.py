"""ONVIF's own way to prove a password without sending it."""

from __future__ import annotations

import hashlib
import secrets
from base64 import b64encode
from datetime import datetime
from html import escape

_OASIS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss"


def username_token(user: str, password: str, now: datetime) -> str:
    """A SOAP header. `now` is in UTC, by the camera's clock."""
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
