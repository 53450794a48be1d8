"""What the contacts on one server share: whether it can be reached, its daily quota, and its patience."""

import math
from concurrent.futures import Future
from functools import partial

import msgspec

from camd.notify.causes import NO_ANSWER, is_lasting, is_throttled
from camd.notify.clock import Clock
from camd.notify.jobs import Result, Server
from camd.notify.ranks import Rank
from camd.notify.reach import Reach, reach
from camd.publish.names import digest
from camd.runtime.backoff import Backoff
from camd.runtime.store import Store
from camd.runtime.worker import Worker

KIND = "notify-quota"
KNOWN_LIMITS = {"ntfy.sh": 250}
"""Messages a day, until the server itself says."""
MAX_RESERVED_OF = 1000
"""Reserves are shares of the quota, or of this if the quota is larger."""
CHECK_SECONDS = 300.0
FIRST_RECHECK_SECONDS, LONGEST_RECHECK_SECONDS = 2.0, 30.0
CHECK_OVERDUE_SECONDS = 30.0
THROTTLED_SECONDS = 300.0
THROTTLED_PAUSES = {True: 10.0, False: 120.0}
"""Between tries after a 429, by whether the alert is open. ntfy.sh bans at 500 refusals in 30 minutes."""


class _Quota(msgspec.Struct):
    """It is stored as it is, so a new field needs a default."""

    day: int = 0
    used: int = 0
    limit: int | None = None


class ServerState:
    def __init__(self, server: Server | None, store: Store, clock: Clock) -> None:
        """With no server, nothing is checked or counted, and only a 429 is heeded."""
        self.error: str | None = None
        """Of the last check."""
        self.reached_at = self.recovered_at = -math.inf
        """When the last check that succeeded began, and when one last ended an outage."""
        self._server, self._store, self._clock = server, store, clock
        self._name = digest(*msgspec.structs.astuple(server))[:16] if server else ""
        known = _Quota(limit=KNOWN_LIMITS.get(server.host) if server else None)
        self._quota = store.read(KIND, _Quota).get(self._name, known)
        self._checking: Future[Reach] | None = None
        self._check_due = self._check_began = self._refused_at = self._paused_at = -math.inf
        self._counted_meanwhile = 0
        self._rechecks = Backoff(FIRST_RECHECK_SECONDS, LONGEST_RECHECK_SECONDS)

    @property
    def is_checking(self) -> bool:
        return self._checking is not None

    def check(self) -> None:
        tick = self._clock.tick()
        if self._checking and self._checking.done():
            self._take(self._checking.result(), tick)
        elif self._checking and tick - self._check_began > CHECK_OVERDUE_SECONDS:
            self.error, self._check_began = NO_ANSWER, math.inf
        elif self._server and not self._checking and tick >= self._check_due:
            self._checking, self._check_began, self._counted_meanwhile = Future(), tick, 0
            Worker("reach", partial(_check, self._server, self._checking), retry=False).start()

    def spare(self, rank: Rank) -> float:
        """How many more messages of this rank the day's quota allows. A new fall is always tried."""
        quota = self._quota
        if quota.limit is None or rank is Rank.NEW:
            return math.inf
        return quota.limit - self._used_today() - rank.reserve * min(quota.limit, MAX_RESERVED_OF)

    def is_patient(self, rank: Rank) -> bool:
        """After a 429, all its contacts together get one try at a time."""
        tick = self._clock.tick()
        is_throttled = tick - self._refused_at < THROTTLED_SECONDS
        return not is_throttled or tick - self._paused_at >= THROTTLED_PAUSES[rank.is_open]

    def note_try(self) -> None:
        self._paused_at = self._clock.tick()

    def note_result(self, result: Result) -> None:
        self.count(result.messages)
        tick = self._clock.tick()
        if not result.error:
            self.error, self._paused_at = None, -math.inf
        elif not is_lasting(result.error):
            self._check_due = min(self._check_due, tick + LONGEST_RECHECK_SECONDS)
            if is_throttled(result.error):
                self._refused_at = self._paused_at = tick

    def count(self, messages: int) -> None:
        if messages:
            self._counted_meanwhile += messages
            self._save(self._used_today() + messages, self._quota.limit)

    def _used_today(self) -> int:
        """A clock that starts in the past gives no new day."""
        return self._quota.used if self._clock.day() <= self._quota.day else 0

    def _take(self, found: Reach, tick: float) -> None:
        if self.error and not found.error:
            self.recovered_at = tick
        self._checking, self.error = None, found.error
        if not found.error:
            self._rechecks.reset()
            self.reached_at = min(self._check_began, tick)
        is_passing = found.error and "(401)" not in found.error  # ntfy locks out after many wrong logins.
        self._check_due = tick + (self._rechecks.next() if is_passing else CHECK_SECONDS)
        if found.limit:
            self._save(found.used + self._counted_meanwhile, found.limit)

    def _save(self, used: int, limit: int | None) -> None:
        self._quota = _Quota(self._clock.day(), used, limit)
        if limit:
            self._store.put(KIND, self._name, self._quota)


def _check(server: Server, answer: Future[Reach]) -> None:
    found = Reach("camd failed to check it")
    try:
        found = reach(server)
    finally:
        answer.set_result(found)
