"""Pictures that were asked for, and clips that follow an alert. They are short-lived, so none is stored."""

from typing import NamedTuple

from camd.events import Event
from camd.notify.cases import Case
from camd.notify.ranks import Rank

LIFE_SECONDS = {Rank.PICTURE: 120.0, Rank.CLIP: 600.0}
MAX_WAITING = 8


class FollowUp(NamedTuple):
    case: Case
    alert: Event
    rank: Rank
    due: float


class FollowUps:
    """One contact's."""

    def __init__(self) -> None:
        self.waiting: list[FollowUp] = []

    def add(self, new: FollowUp) -> None:
        """A clip goes once. A request for a picture replaces the last, which may already be on its way."""
        others = [it for it in self.waiting if (it.alert.id, it.rank) != (new.alert.id, new.rank)]
        if new.rank == Rank.PICTURE or len(others) == len(self.waiting):
            self.waiting = [*others, new][-MAX_WAITING:]

    def remove(self, done: FollowUp) -> None:
        self.waiting = [it for it in self.waiting if it is not done]

    def due(self, now: float) -> list[FollowUp]:
        self.waiting = [it for it in self.waiting if now - it.due < LIFE_SECONDS[it.rank]]
        return [it for it in self.waiting if it.due <= now]
