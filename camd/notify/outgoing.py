"""Picks each contact's next message, sends it, and records what became of it."""

import logging
import math

from msgspec.structs import replace

from camd.config.settings import Settings
from camd.home.joint import Errand
from camd.notify.cases import Unsent
from camd.notify.clock import Clock
from camd.notify.composing import Composer, Parcel, Pictures
from camd.notify.errands import Errands
from camd.notify.follow_ups import FollowUp
from camd.notify.open_cases import OpenCases
from camd.notify.ranks import Rank
from camd.notify.route import Attempt, Item, Route
from camd.notify.routes import Routes
from camd.notify.sender_client import SenderClient
from camd.notify.wording import QUOTA_ENDING
from camd.printable import printable

log = logging.getLogger(__name__)

LATE_SECONDS = 10.0
GATHER_SECONDS = 10.0
"""With several cameras, news of one's outage waits this long for the others', to make one message."""


class Outgoing:
    def __init__(self, cases: OpenCases, routes: Routes, sender: SenderClient, clock: Clock) -> None:
        self.sent = self.failed = 0
        self.started = clock.now()
        """What was due by then has outlived a restart."""
        self._cases, self._routes, self._sender, self._clock = cases, routes, sender, clock
        self.errands = Errands(cases, _news_of)

    def reconfigure(self, settings: Settings, pictures: Pictures) -> None:
        self._composer, self._has_rooms = Composer(settings, pictures), bool(settings.room)

    def due(self, contact_id: str) -> list[Item]:
        """Best first. Those that must leave the quota to others are left out."""
        route, now = self._routes.all[contact_id], self._clock.now()
        if not self._cases.contacts[contact_id].picture:
            route.follow_ups.waiting = []
        news = [it for it in self._cases.all_unsent(contact_id) if it.due + self._gathering_s(it) <= now]
        news = [it for it in news if not self.errands.is_left_to_others(contact_id, it, now)]
        items: list[Item] = [*news, *route.follow_ups.due(now)]
        # Its other contacts' messages are counted only once they have been accepted.
        on_their_way = sum(len(it.attempts) for it in self._routes.all.values() if it.server is route.server)
        allowed = (
            it for it in items if route.server.spare(it.rank) - on_their_way + len(route.attempts) >= 1
        )
        return sorted(allowed, key=lambda it: it.rank)

    def settle(self) -> None:
        for contact_id, route in self._routes.all.items():
            for attempt in route.take_finished():
                result = attempt.result.result()
                self._routes.learn(contact_id, result)
                route.note_result(attempt, result, self._clock.tick())
                if result.error:
                    self.failed += 1
                else:
                    self._note_delivery(contact_id, route, attempt, was_sent=result.messages > 0)

    def send(self) -> None:
        """The best ranks go first, and equals in turn, since a server may allow only one try at a time."""

        def order(contact_id: str) -> tuple[float, float]:
            ranks = (it.rank for it in self.due(contact_id))
            return next(ranks, math.inf), self._routes.all[contact_id].tried_at

        for contact_id in sorted(self._routes.all, key=order):
            route = self._routes.all[contact_id]
            if item := route.next_of(self.due(contact_id), self._clock.tick()):
                self._send(contact_id, route, item)
        idle = [key for key, route in self._routes.all.items() if not route.attempts]
        self.errands.review(idle, self._composer.places, self._clock.now())

    def _send(self, contact_id: str, route: Route, item: Item) -> None:
        contact, now = self._cases.contacts[contact_id], self._clock.now()
        items: list[Item]
        carried: list[Errand] = []
        if isinstance(item, FollowUp):
            items, parcel = [item], self._composer.of_follow_up(item, contact_id, contact)
        else:
            news = [item, *self._along_with(item, contact_id, now)]
            late = item.due <= self.started or now - item.due > LATE_SECONDS + self._gathering_s(item)
            carried = self.errands.take_along(contact_id, item)
            places = [self._composer.place_of(it.case.first) for it in news] + [it.place for it in carried]
            items, parcel = [*news], self._composer.of_news(item, places, contact_id, contact, now, late)
            if item.rank.is_open and route.copies_of(item):  # The picture may be what holds the first up.
                parcel = Parcel(parcel.message)
        message = parcel.message
        # Warn while three are left for each contact, since messages on their way are not yet counted.
        if item.rank >= Rank.CAMERA and route.server.spare(item.rank) <= 3 * len(self._routes.all):
            message = replace(message, body=f"{message.body} {QUOTA_ENDING}")
        job = replace(self._routes.job_for(contact_id), message=message)
        result = self._sender.submit(job, parcel.find_file, parcel.wait_s)
        route.note_attempt(Attempt(items, item.rank, self._clock.tick(), result, carried))

    def _note_delivery(self, contact_id: str, route: Route, attempt: Attempt, was_sent: bool) -> None:
        contact, now = self._cases.contacts[contact_id], self._clock.now()
        for item in attempt.items:
            if isinstance(item, FollowUp):
                route.follow_ups.remove(item)
                continue
            self._cases.delivered(contact_id, item, now)
            if route.found.takes_clips and (clip := self._composer.clip_after(item, contact, now)):
                route.follow_ups.add(clip)
        self.errands.note_sent(attempt.carried)
        if was_sent:
            self.sent += 1
            label = printable(self._cases.label(contact_id))
            log.info("notified %s of the %s alert", label, attempt.items[0].case.first.type)

    def _gathering_s(self, unsent: Unsent) -> float:
        has_others = unsent.case.first.type == "camera" and self._has_rooms
        return max(GATHER_SECONDS * has_others, self.errands.gathering_s(unsent))

    def _along_with(self, unsent: Unsent, contact_id: str, now: float) -> list[Unsent]:
        if not self._gathering_s(unsent):
            return []
        others = (it for it in self._cases.all_unsent(contact_id) if it.case is not unsent.case)
        return [it for it in others if it.due <= now and _news_of(it) == _news_of(unsent)]


def _news_of(unsent: Unsent) -> object:
    """Two messages for which this is equal differ only by their place and time."""
    latest = unsent.case.latest
    return latest.type, latest.evidence, unsent.is_only_notes, [note.kind for note in unsent.notes]
