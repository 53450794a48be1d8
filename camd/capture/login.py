"""Answers the challenges with which HTTP, RTSP and ONVIF cameras ask for a login."""

import hashlib
import re
import secrets
from base64 import b64encode
from collections.abc import Iterable
from dataclasses import dataclass

from camd.errors import SourceError

_HASHES = {"MD5": hashlib.md5, "SHA-256": hashlib.sha256}
_WORDS = re.compile(r'([\w-]{1,40})(\s*=\s*(?:"([^"]*)"|([^\s,]*)))?')


class LoginRefusedError(SourceError):
    """Trying again soon would not help, and may get this machine locked out."""


@dataclass
class Challenge:
    scheme: str
    """In lower case."""
    fields: dict[str, str]
    _answered: int = 0

    @property
    def hash_name(self) -> str:
        return self.fields.get("algorithm", "MD5").upper().removesuffix("-SESS")

    def answer(self, user: str, password: str, method: str, path: str) -> str:
        """An Authorization header. Not urllib's, which tries a wrong password five more times."""
        if self.scheme == "basic":
            return "Basic " + b64encode(f"{user}:{password}".encode()).decode()
        asked, own_nonce = self.fields, secrets.token_hex(8)
        realm, nonce = asked.get("realm", ""), asked.get("nonce", "")
        self._answered += 1

        def hashed(*parts: str) -> str:
            return _HASHES[self.hash_name](":".join(parts).encode()).hexdigest()

        quoted = {"username": re.sub(r'(["\\])', r"\\\1", user), "realm": realm, "nonce": nonce, "uri": path}
        bare, salt = {"algorithm": asked.get("algorithm", "MD5")}, [nonce]
        secret = hashed(user, realm, password)
        if bare["algorithm"].upper().endswith("-SESS"):
            secret = hashed(secret, nonce, own_nonce)
        if "qop" in asked:
            quoted["cnonce"] = own_nonce
            bare |= {"qop": "auth", "nc": f"{self._answered:08x}"}
            salt += [bare["nc"], own_nonce, bare["qop"]]
        if "opaque" in asked:
            quoted["opaque"] = asked["opaque"]
        quoted["response"] = hashed(secret, *salt, hashed(method, path))
        fields = [f'{key}="{value}"' for key, value in quoted.items()]
        return "Digest " + ", ".join(fields + [f"{key}={value}" for key, value in bare.items()])


def challenges_in(headers: Iterable[str]) -> list[Challenge]:
    """From the values of WWW-Authenticate, each of which may hold several."""
    found: list[Challenge] = []
    for word, has_value, quoted, bare in _WORDS.findall(" ".join(", ".join(headers).splitlines())):
        if not has_value:
            found.append(Challenge(word.lower(), {}))
        elif found:
            found[-1].fields[word.lower()] = quoted or bare
    return found


def digest_among(challenges: list[Challenge]) -> Challenge | None:
    """The first that camd can answer."""
    return next((it for it in challenges if it.scheme == "digest" and it.hash_name in _HASHES), None)
