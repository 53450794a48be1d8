"""How it is going with each contact, and with all of them."""

import math
from collections.abc import Collection
from typing import NamedTuple

from camd.notify.ranks import Rank
from camd.notify.route import Route

FAILING_SECONDS = 30.0
"""Trouble that is shorter does not make camd unhealthy, as a retry often ends it."""


class Standing(NamedTuple):
    label: str
    waiting: int
    """Messages that are due, but for those that leave the quota to falls."""
    error: str | None
    button_error: str | None
    warning: str | None
    test: str | None
    has_rung: bool
    hears_falls: bool
    is_first: bool
    """They hear of a fall at once, whatever their wait."""


def warning_for(route: Route) -> str | None:
    if route.server.spare(Rank.TEST) < 1:
        return "the service's daily quota is nearly used up, so only new falls are sent until 00:00 UTC"
    if route.server.spare(Rank.LESSER) < 1:
        return "lesser messages wait until 00:00 UTC, to keep the service's daily quota for falls"
    return route.warning


class Health:
    def __init__(self) -> None:
        self.state: dict[str, int | bool] = {}
        """For the `state` topic, or empty with no contacts. It is replaced whole, for other threads."""
        self._troubled_since = math.inf

    def update(self, standings: Collection[Standing], tick: float) -> None:
        # A message that is merely on its way is not counted, or each would change the state twice.
        waiting = sum(it.waiting for it in standings if it.error)
        of_falls = [it for it in standings if it.hears_falls]
        is_troubled = waiting or (of_falls and all(it.error for it in of_falls))
        self._troubled_since = min(self._troubled_since, tick) if is_troubled else math.inf
        state = {
            "waiting": waiting,
            "unreachable": sum(bool(it.error) for it in standings),
            "failing": tick - self._troubled_since >= FAILING_SECONDS,
        }
        self.state = state if standings else {}
