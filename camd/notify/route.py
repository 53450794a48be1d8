"""The way to one contact: what is on its way, when to try again, and what is wrong."""

import math
from collections.abc import Sequence
from concurrent.futures import Future
from typing import NamedTuple

from camd.home.joint import Errand
from camd.notify.cases import Unsent
from camd.notify.causes import is_lasting
from camd.notify.follow_ups import FollowUp, FollowUps
from camd.notify.jobs import Result
from camd.notify.ranks import Rank
from camd.notify.servers import ServerState
from camd.runtime.backoff import Backoff

FIRST_RETRY_SECONDS = 1.0
LONGEST_RETRY_SECONDS = {True: 30.0, False: 120.0}
"""By whether the message is about a fall or the like."""
LONGEST_REREAD_SECONDS = 3600.0
STUCK_SECONDS = 10.0
"""After this, a message holds up no other. An open alert is sent once more, on a new connection."""

Item = Unsent | FollowUp


class Attempt(NamedTuple):
    items: Sequence[Item]
    """One message may tell of several cameras' outages."""
    rank: Rank
    began: float
    result: Future[Result]
    carried: Sequence[Errand]
    """Other boards' news that it tells of too."""


class Route:
    """Times are ticks of the clock."""

    def __init__(self, server: ServerState) -> None:
        self.server = server
        self.found = Result()
        """What Apprise made of the address."""
        self.reading: Future[Result] | None = None
        self.attempts: list[Attempt] = []
        self.follow_ups = FollowUps()
        self.warning: str | None = None
        self.tried_at = -math.inf
        self._error: str | None = None
        self._failed_at = self._last_good = self._read_due = -math.inf
        self._pause = 0.0
        self._backoff = Backoff(FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS[False])
        self._rereads = Backoff(FIRST_RETRY_SECONDS, LONGEST_REREAD_SECONDS)
        self._tried: set[str] = set()

    @property
    def error(self) -> str | None:
        return self._error or self.server.error

    def needs_reading(self, tick: float) -> bool:
        return not self.reading and tick >= self._read_due

    def note_reading(self, result: Result, tick: float) -> None:
        self.reading = None
        is_final = not result.error or (is_lasting(result.error) and not result.service)
        self._read_due = math.inf if is_final else tick + self._rereads.next()
        if self.tried_at == -math.inf:  # A message's fate says more.
            self._error = result.error

    def next_of(self, due: Sequence[Item], tick: float) -> Item | None:
        """The one to send now, of those that are due, best first."""
        self._tried &= {it.case.key for it in due}
        if not due:
            if self.server.reached_at > self._failed_at and self._error and not is_lasting(self._error):
                self._error = None  # The outage is over, and no message is left to show it.
            return None
        for item in due:  # It waits for no other message, and for none of their failures.
            if item.rank in (Rank.NEW, Rank.TEST) and item.case.key not in self._tried:
                return item
        best = next((it for it in due if self.copies_of(it) <= it.rank.is_open), None)
        if best is None or (self.reading and not best.rank.is_open):  # Its server's quota is not yet known.
            return None
        moving = [it for it in self.attempts if tick - it.began < STUCK_SECONDS]
        if any(it.rank.is_open or not best.rank.is_open for it in moving):
            return None
        pause = min(self._pause, LONGEST_RETRY_SECONDS[best.rank <= Rank.TEST])
        is_rested = tick >= self._failed_at + pause or self.server.recovered_at > self._failed_at
        return best if is_rested and self.server.is_patient(best.rank) else None

    def copies_of(self, item: Item) -> int:
        """How many messages with the same news are on their way."""
        on_their_way = (it for attempt in self.attempts for it in attempt.items)
        return sum(_news_in(it) == _news_in(item) for it in on_their_way)

    def note_attempt(self, attempt: Attempt) -> None:
        if attempt.rank in (Rank.NEW, Rank.TEST) and (key := attempt.items[0].case.key) not in self._tried:
            self._tried.add(key)
            self._backoff.reset()
        self.attempts.append(attempt)
        self.tried_at = attempt.began
        self.server.note_try()

    def take_finished(self) -> list[Attempt]:
        finished = [it for it in self.attempts if it.result.done()]
        self.attempts = [it for it in self.attempts if not any(it is done for done in finished)]
        return finished

    def note_result(self, attempt: Attempt, result: Result, tick: float) -> None:
        if (
            result.error and attempt.began < self._last_good
        ):  # A later message has shown that the way is open.
            return
        self._error = result.error
        if result.error:
            self._failed_at, self._pause = tick, self._backoff.next()
        else:
            self._backoff.reset()
            self._pause, self._last_good, self.warning = 0.0, attempt.began, result.warning
        self.server.note_result(result)


def _news_in(item: Item) -> object:
    return id(item.case), item.rank if isinstance(item, FollowUp) else item.told_before
