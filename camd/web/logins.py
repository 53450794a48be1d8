"""The password, the sessions that it opens, and the limit on guessing it."""

import logging
import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable
from http import HTTPStatus

from camd.web.passwords import Password, digest
from camd.web.refusal import Refusal

log = logging.getLogger(__name__)

SESSION_SECONDS = 7 * 86_400
MAX_SESSIONS = 32
WINDOW_SECONDS = 300
GUESSES_PER_CLIENT = 5
GUESSES_IN_ALL = 30


class Logins:
    def __init__(
        self, password: str | None, clock: Callable[[], float] = time.monotonic, required: bool = False
    ) -> None:
        """`password` is the stored line. With none, everyone is let in, or nobody if one is `required`."""
        self.required = required or password is not None
        self.password = None if password is None else Password(password)
        self._clock = clock
        self._lock = threading.Lock()
        self._expiries: dict[bytes, float] = {}
        self._failures: deque[tuple[float, str]] = deque()

    def take(self, password: Password, session: str) -> None:
        """Ends every session but this one."""
        with self._lock:
            self.password = password
            self._expiries = {key: end for key, end in self._expiries.items() if key == digest(session)}

    def check_password(self, guess: str, client: str) -> None:
        if not self.is_password(guess, client):
            raise Refusal(HTTPStatus.UNAUTHORIZED, "That is not the password.")

    def is_password(self, guess: str, client: str) -> bool:
        return self.guess(lambda: self.password is not None and self.password.matches(guess), client)

    def guess(self, is_right: Callable[[], bool], client: str) -> bool:
        """Past the limit even a right guess is refused, or guessing could go on."""
        with self._lock:
            now = self._clock()
            while self._failures and self._failures[0][0] <= now - WINDOW_SECONDS:
                self._failures.popleft()
            own = [failure for failure in self._failures if failure[1] == client]
            for failures, limit in ((own, GUESSES_PER_CLIENT), (self._failures, GUESSES_IN_ALL)):
                if len(failures) >= limit:
                    minutes = math.ceil((failures[0][0] + WINDOW_SECONDS - now) / 60)
                    message = f"Too many wrong tries. Try again in {minutes} min."
                    raise Refusal(HTTPStatus.TOO_MANY_REQUESTS, message)
            if is_right():
                return True
            self._failures.append((now, client))
        log.warning("a wrong password or code for the set-up page came from %s", client)
        return False

    def open_session(self) -> str:
        token = secrets.token_urlsafe(32)
        with self._lock:
            if len(self._expiries) >= MAX_SESSIONS:
                del self._expiries[next(iter(self._expiries))]
            self._expiries[digest(token)] = self._clock() + SESSION_SECONDS
        return token

    def close_session(self, token: str) -> None:
        with self._lock:
            self._expiries.pop(digest(token), None)

    def admits(self, token: str) -> bool:
        return not self.required or self._clock() < self._expiries.get(digest(token), -math.inf)
