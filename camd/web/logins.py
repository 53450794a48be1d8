"""The password, the sessions that it opens, and the limit on guessing it."""

import logging
import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus

from camd.errors import CamdError
from camd.runtime.store import Store
from camd.web.passwords import Password, digest
from camd.web.refusal import Refusal

log = logging.getLogger(__name__)

SESSION_SECONDS = 7 * 86_400
RENEWAL_SECONDS = 86_400
KIND, NAME = "sessions", "v1"
MAX_SESSIONS = 32
WINDOW_SECONDS = 300
GUESSES_PER_CLIENT = 5
GUESSES_IN_ALL = 30


class Logins:
    def __init__(
        self,
        password: str | None,
        clock: Callable[[], float] = time.monotonic,
        required: bool = False,
        wall_clock: Callable[[], float] = time.time,
    ) -> None:
        """`password` is the stored line. With none, everyone is let in, or nobody if one is `required`."""
        self.required = required or password is not None
        self.password = None if password is None else Password(password)
        self._clock, self._wall_clock = clock, wall_clock
        self._lock = threading.Lock()
        self._expiries: dict[str, float] = {}
        self._store: Callable[[], Store] | None = None
        self._failures: deque[tuple[float, str]] = deque()

    def keep_in(self, store: Callable[[], Store]) -> None:
        """Takes up the sessions of the last run. `store` is asked each time, as camd may open another."""
        self._store, self._expiries = store, store().read(KIND, dict[str, float]).get(NAME, {})

    def take(self, password: Password, session: str) -> None:
        """Ends every session but this one."""
        with self._lock:
            end, self.password = self._expiries.get(self._key(session)), password
            self._expiries = {self._key(session): end} if end else {}
            with suppress(CamdError):
                self._save()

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
                del self._expiries[min(self._expiries, key=self._expiries.__getitem__)]
            self._expiries[self._key(token)] = self._wall_clock() + SESSION_SECONDS
            with suppress(CamdError):
                self._save()
        return token

    def renew(self, token: str) -> bool:
        """Once a day, so that a page that stays open keeps its alarm. It also makes up for a missed save."""
        with self._lock:
            key, end = self._key(token), self._wall_clock() + SESSION_SECONDS
            if is_due := self._expiries.get(key, end) <= end - RENEWAL_SECONDS:
                self._expiries[key] = end
            self._save()
        return is_due

    def close_session(self, token: str) -> None:
        with self._lock:
            self._expiries.pop(self._key(token), None)
            self._save()

    def admits(self, token: str) -> bool:
        return not self.required or self._wall_clock() < self._expiries.get(self._key(token), -math.inf)

    def _key(self, token: str) -> str:
        """The password is mixed in, so that a new one ends every session, even if it is set by hand."""
        return digest(f"{token} {self.password.line if self.password else ''}").hex()

    def _save(self) -> None:
        """Raises CamdError while camd is taking new settings."""
        if self._store and self.required:
            self._store().put(KIND, NAME, self._expiries)
