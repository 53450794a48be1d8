"""The page's password as it is stored: plain text from an installer, or a salted hash from the page."""

from __future__ import annotations

import hashlib
import hmac
import re
import secrets
from http import HTTPStatus

from camd.errors import SettingsError
from camd.web.refusal import Refusal

MIN_LENGTH, MAX_LENGTH = 8, 200
ROUNDS = 200_000
"""PBKDF2, because scrypt's memory would not fit the budget."""
MARK = "$camd$"
_SCHEME = f"{MARK}v1$pbkdf2-sha256$"
_HASH = re.compile(re.escape(_SCHEME) + r"([1-9][0-9]{0,6})\$([0-9a-f]{32})\$([0-9a-f]{64})")


class Password:
    def __init__(self, line: str) -> None:
        self.line = line
        self._hash = _HASH.fullmatch(line)
        if line.startswith(MARK) and not self._hash:
            raise SettingsError("web.password_file: holds a hash that is damaged, or from a later camd.")
        self._known = None if self._hash else digest(line)

    @classmethod
    def chosen(cls, text: str) -> Password:
        salt = secrets.token_hex(16)
        return cls(f"{_SCHEME}{ROUNDS}${salt}${_stretched(text, salt, ROUNDS)}")

    def matches(self, guess: str) -> bool:
        """Only until the first match is it slow, as a scraper sends the password with each request."""
        if self._known is None and self._hash:
            rounds, salt, wanted = self._hash.groups()
            if hmac.compare_digest(_stretched(guess, salt, int(rounds)), wanted):
                self._known = digest(guess)
        return self._known is not None and hmac.compare_digest(digest(guess), self._known)


def check_choice(text: str) -> None:
    if len(text.strip()) < MIN_LENGTH:
        message = f"Choose a password of at least {MIN_LENGTH} characters."
    elif len(text) > MAX_LENGTH:
        message = f"Choose a password of at most {MAX_LENGTH} characters."
    else:
        return
    raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, message)


def digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode(errors="surrogatepass")).digest()


def _stretched(text: str, salt: str, rounds: int) -> str:
    secret = text.encode(errors="surrogatepass")
    return hashlib.pbkdf2_hmac("sha256", secret, bytes.fromhex(salt), rounds).hex()
