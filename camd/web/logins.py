"""The password, the sessions that it opens, and the limit on guessing it."""

from __future__ import annotations

import hashlib
import hmac
import logging
import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable
from http import HTTPStatus

from camd.web.refusal import Refusal

log = logging.getLogger(__name__)

SESSION_SECONDS = 7 * 86_400
MAX_SESSIONS = 32
WINDOW_SECONDS = 300
GUESSES_PER_CLIENT = 5
GUESSES_IN_ALL = 30


class Logins:
    def __init__(self, password: str | None, clock: Callable[[], float] = time.monotonic) -> None:
        self.required = password is not None
        self._password = _digest(password or "")
        self._clock = clock
        self._lock = threading.Lock()
        self._expiries: dict[bytes, float] = {}
        self._failures: deque[tuple[float, str]] = deque()

    def check_password(self, guess: str, client: str) -> None:
        """Past the limit even the right password is refused, or guessing could go on."""
        with self._lock:
            now = self._clock()
            while self._failures and self._failures[0][0] <= now - WINDOW_SECONDS:
                self._failures.popleft()
            own = [failure for failure in self._failures if failure[1] == client]
            for failures, limit in ((own, GUESSES_PER_CLIENT), (self._failures, GUESSES_IN_ALL)):
                if len(failures) >= limit:
                    minutes = math.ceil((failures[0][0] + WINDOW_SECONDS - now) / 60)
                    message = f"Too many wrong passwords. Try again in {minutes} min."
                    raise Refusal(HTTPStatus.TOO_MANY_REQUESTS, message)
            if hmac.compare_digest(_digest(guess), self._password):
                return
            self._failures.append((now, client))
        log.warning("a wrong password for the set-up page came from %s", client)
        raise Refusal(HTTPStatus.UNAUTHORIZED, "That is not the password.")

    def open_session(self) -> str:
        token = secrets.token_urlsafe(32)
        with self._lock:
            if len(self._expiries) >= MAX_SESSIONS:
                del self._expiries[next(iter(self._expiries))]
            self._expiries[_digest(token)] = self._clock() + SESSION_SECONDS
        return token

    def close_session(self, token: str) -> None:
        with self._lock:
            self._expiries.pop(_digest(token), None)

    def admits(self, token: str) -> bool:
        return not self.required or self._clock() < self._expiries.get(_digest(token), -math.inf)


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode(errors="surrogatepass")).digest()
