"""The two ways in which ONVIF proves a password without sending it."""

from __future__ import annotations

import hashlib
import re
import secrets
from base64 import b64encode
from datetime import datetime
from html import escape

_OASIS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss"
_HASHES = {"MD5": hashlib.md5, "SHA-256": hashlib.sha256}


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


def http_digest(user: str, password: str, path: str, challenges: list[str]) -> str | None:
    """An Authorization header for a POST. Not urllib's, which tries a wrong password five more times."""
    for challenge in challenges:
        pairs = re.findall(r'(\w{1,20})=(?:"([^"]*)"|([^\s,]*))', challenge)
        asked = {key.lower(): quoted or bare for key, quoted, bare in pairs}
        if challenge.lower().startswith("digest ") and asked.get("algorithm", "MD5").upper() in _HASHES:
            return _answer(user, password, path, asked)
    return None


def _answer(user: str, password: str, path: str, asked: dict[str, str]) -> str:
    algorithm, realm, nonce = asked.get("algorithm", "MD5"), asked.get("realm", ""), asked.get("nonce", "")

    def hashed(*parts: str) -> str:
        return _HASHES[algorithm.upper()](":".join(parts).encode()).hexdigest()

    quoted = {"username": re.sub(r'(["\\])', r"\\\1", user), "realm": realm, "nonce": nonce, "uri": path}
    bare, salt = {"algorithm": algorithm}, [nonce]
    if "qop" in asked:
        quoted["cnonce"] = secrets.token_hex(8)
        bare |= {"qop": "auth", "nc": "00000001"}
        salt += [bare["nc"], quoted["cnonce"], bare["qop"]]
    if "opaque" in asked:
        quoted["opaque"] = asked["opaque"]
    quoted["response"] = hashed(hashed(user, realm, password), *salt, hashed("POST", path))
    fields = [f'{key}="{value}"' for key, value in quoted.items()]
    return "Digest " + ", ".join(fields + [f"{key}={value}" for key, value in bare.items()])
