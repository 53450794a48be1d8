"""The topics that a broker refuses. One that makes it hang up is paused, so that the others get through."""

import time
from collections.abc import Callable

from camd.publish.tickets import Access, Ticket
from camd.runtime.backoff import Backoff

HANG_UPS = 3
"""This many in a row over one topic are no accident of the network."""
PAUSE_SECONDS = (5.0, 300.0)
ACCESS_RULES = "Check its access rules."


class Refusals:
    """Outlives each connection, since some brokers refuse by hanging up."""

    def __init__(self, broker: str, report: Callable[[str], None]) -> None:
        self.count = 0
        self._broker, self._report = broker, report
        self._troubles: dict[Access, str] = {}
        self._hang_ups: dict[Access, int] = {}
        self._backoffs: dict[Access, Backoff] = {}
        self._paused_until: dict[Access, float] = {}

    @property
    def troubles(self) -> list[str]:
        return list(self._troubles.values())

    def is_paused(self, access: Access) -> bool:
        return time.monotonic() < self._paused_until.get(access, 0)

    def refuse(self, ticket: Ticket, cause: str | None = None) -> Ticket:
        self.count += 1
        access = ticket.access
        if cause:
            trouble = f"the broker at {self._broker} does not let camd {access.verb} {access.topic}: {cause}"
            if access not in self._troubles:
                self._report(trouble)
            self._troubles[access] = trouble
        ticket.outcome = "refused"
        return ticket

    def clear(self, access: Access) -> None:
        for table in (self._troubles, self._hang_ups, self._backoffs, self._paused_until):
            table.pop(access, None)

    def note_new_connection(self) -> None:
        """Forgets the refusals of topics that are not paused, as the broker may have been mended."""
        self._troubles = {key: text for key, text in self._troubles.items() if key in self._paused_until}

    def note_hang_up(self, ticket: Ticket, is_certain: bool) -> None:
        """Each further try of this topic costs the connection, so the pauses between them grow."""
        access = ticket.access
        count = self._hang_ups[access] = max(self._hang_ups.get(access, 0) + 1, HANG_UPS * is_certain)
        if count >= HANG_UPS:
            pause = self._backoffs.setdefault(access, Backoff(*PAUSE_SECONDS)).next()
            self._paused_until[access] = time.monotonic() + pause
            if ticket.outcome != "refused":
                self.refuse(ticket, "that ends the connection. Check its access rules and its size limit.")
