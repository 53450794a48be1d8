"""Sends each contact's messages, and takes their answers. It runs in the daemon's loop, and never waits."""

import logging
import math
import time
from collections.abc import Callable, Container, Iterable
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from camd.alerts.policy import POLICIES
from camd.config.settings import Settings
from camd.events import Event
from camd.notify.cases import Unsent
from camd.notify.errands import Errands
from camd.notify.jobs import Job, Result
from camd.notify.open_cases import TEST, OpenCases, contact_ids
from camd.notify.presses import Presses
from camd.notify.sender_client import SenderClient
from camd.notify.wording import message_for
from camd.printable import printable
from camd.runtime.backoff import Backoff
from camd.runtime.quiet_log import QuietLog
from camd.runtime.store import Store

log = logging.getLogger(__name__)

REVIEW_SECONDS = 0.25
LATE_SECONDS = 10.0
FIRST_RETRY_SECONDS = 1.0
LONGEST_RETRY_SECONDS = {True: 30.0, False: 120.0}
"""By whether the message rings."""
STAND_BY_SECONDS = 30.0
"""From a suspected fall, whose confirmation usually follows within a few."""
CLOSE_SECONDS = 4.0
GATHER_SECONDS = 10.0
"""With several cameras, news of one's outage waits this long for the others', to make one message."""


class Standing(NamedTuple):
    """How it is going with one contact."""

    label: str
    waiting: int
    error: str | None
    button_error: str | None
    test: str | None
    """While a test alert is recent: "waiting", "accepted" or "answered"."""
    has_rung: bool


@dataclass
class _Route:
    found: Result = field(default_factory=Result)
    """What Apprise made of the address."""
    unsent: Unsent | None = None
    """The last that was tried. None if the address was only read."""
    along: list[Unsent] = field(default_factory=list)
    """Other cameras' outages, which the same message tells of."""
    sending: Future[Result] | None = None
    error: str | None = None
    backoff: Backoff = field(
        default_factory=lambda: Backoff(FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS[False])
    )
    retry_at: float = -math.inf


class Dispatcher:
    def __init__(
        self,
        settings: Settings,
        store: Store,
        live_incidents: Container[str | None],
        find_picture: Callable[[Event], Path | None],
    ) -> None:
        """`find_picture` is called in another thread."""
        self.sender = SenderClient()
        self._offset = time.time() - time.monotonic()
        self._started = self._now()
        self._cases = OpenCases(store, live_incidents, self._started)
        self.errands = Errands(self._cases, _news_of)
        self._find_picture = find_picture
        self._presses = Presses()
        self._routes: dict[str, _Route] = {}
        self._sent = self._failed = 0
        self._log = QuietLog(log)
        self.reconfigure(settings)

    def load(self) -> None:
        """Takes the cases from a store that was read late."""
        self._cases.load(self._now())

    def reconfigure(self, settings: Settings) -> None:
        self._places = {it.camera.name: it.camera.place_or_name for it in settings.cameras}
        self._zone = settings.alerts.local_time
        self._cases.contacts = contact_ids(settings.notify)
        self._routes = {key: self._routes.get(key) or _Route() for key in self._cases.contacts}
        self._review_at = -math.inf

    @property
    def is_busy(self) -> bool:
        """Whether it needs a turn every REVIEW_SECONDS."""
        return bool(self._cases.cases)

    def note(self, alerts: Iterable[Event], stopping: bool = False) -> None:
        """What clears because camd is `stopping` must not be told as if it had been seen to end."""
        for alert in alerts if self._routes else ():
            if not self._cases.cases:  # Timers ignore a step of the clock only while any is running.
                self._offset, self._started = time.time() - time.monotonic(), -math.inf
            if alert.state == "suspected":
                self.sender.stand_by(STAND_BY_SECONDS)
            self._cases.note(replace(alert, evidence=("restart",)) if stopping else alert, self._now())
            self._review_at = -math.inf

    def answers(self) -> list[tuple[Event, str]]:
        """The alerts whose button has been pressed since the last call, and by whom."""
        cases = [self._cases.answer(token, self._now()) for token in self._presses.take()]
        self._review_at = -math.inf if cases else self._review_at
        for case in filter(None, cases):
            log.info("%s answered the %s alert", printable(case.notes[-1].who), case.first.type)
        return [(case.latest, case.notes[-1].who) for case in cases if case]

    def confirm_test(self) -> None:
        """The user says that the test rang wherever it was accepted."""
        for contact_id in self._routes:
            if self._test_of(contact_id) == "accepted":
                self._cases.note_rung(contact_id)

    def turn(self) -> None:
        if (now := self._now()) < self._review_at:
            return
        self._cases.review(now)
        tokens = self._cases.tokens()
        listening = {contact_id for _, contact_id in tokens.values()}
        topics = (self._routes[contact_id].found.replies for contact_id in listening)
        self._presses.expect(tokens.keys(), filter(None, topics))
        for contact_id, route in self._routes.items():
            if route.sending and route.sending.done():
                self._settle(contact_id, route, route.sending.result(), now)
            if not route.sending:
                self._send_next(contact_id, route, contact_id in listening, now)
        self.errands.review([key for key, it in self._routes.items() if not it.sending], self._places, now)
        self._review_at = now + REVIEW_SECONDS

    def close(self) -> None:
        """Gives what is due a moment to go. The rest waits in the store."""
        deadline = time.monotonic() + CLOSE_SECONDS
        self._review_at = -math.inf
        self.turn()
        while any(it.sending and it.unsent for it in self._routes.values()) and time.monotonic() < deadline:
            time.sleep(REVIEW_SECONDS / 5)
            self.turn()
        self._presses.expect((), ())
        self.sender.close()

    def standings(self) -> dict[str, Standing]:
        return {
            key: Standing(
                self._cases.label(key),
                len(self._due(key, self._now())),
                route.error,
                self._presses.errors.get(route.found.replies),
                self._test_of(key),
                key in self._cases.rung,
            )
            for key, route in self._routes.items()
        }

    def counters(self) -> dict[str, int]:
        return {
            "notifications_sent": self._sent,
            "notifications_failed": self._failed,
            "notifications_dropped": self._cases.dropped,
        }

    def _now(self) -> float:
        return time.monotonic() + self._offset

    def _due(self, contact_id: str, now: float) -> list[Unsent]:
        due = (it for it in self._cases.all_unsent(contact_id) if it.due + self._gathering_s(it) <= now)
        return [it for it in due if not self.errands.is_left_to_others(contact_id, it, now)]

    def _gathering_s(self, unsent: Unsent) -> float:
        has_others = unsent.case.first.type == "camera" and len(self._places) > 1
        return max(GATHER_SECONDS * has_others, self.errands.gathering_s(unsent))

    def _along_with(self, unsent: Unsent, contact_id: str, now: float) -> list[Unsent]:
        if not self._gathering_s(unsent):
            return []
        others = (it for it in self._cases.all_unsent(contact_id) if it.case is not unsent.case)
        return [it for it in others if it.due <= now and _news_of(it) == _news_of(unsent)]

    def _send_next(self, contact_id: str, route: _Route, listening: bool, now: float) -> None:
        contact = self._cases.contacts[contact_id]
        unsent = next(iter(self._due(contact_id, now)), None)
        if unsent and unsent.rings and not (route.unsent and route.unsent.case is unsent.case):
            route.backoff.reset()
            route.retry_at = now  # A fall does not wait out another message's failures.
        if now < route.retry_at:
            return
        if unsent:
            late = unsent.due <= self._started or now - unsent.due > LATE_SECONDS + self._gathering_s(unsent)
            route.along = self._along_with(unsent, contact_id, now)
            cameras = [it.case.first.camera for it in (unsent, *route.along)]
            places = [self._places.get(camera, camera) for camera in cameras]
            places += self.errands.take_along(contact_id, unsent)
            message = message_for(unsent, contact_id, places, self._zone, late)
            alert = unsent.case.first if unsent.rings and not unsent.told_before else unsent.case.latest
            shown = contact.picture and not unsent.is_only_notes and POLICIES[alert.type].has_snapshot
            find_picture = partial(self._find_picture, alert) if shown else None
            job, age = Job(contact.url, message), now - unsent.case.raised
            route.unsent, route.sending = unsent, self.sender.submit(job, find_picture, age)
        elif listening and not route.found.service:  # After a restart, where its button publishes is unknown.
            route.unsent, route.sending = None, self.sender.submit(Job(contact.url))

    def _settle(self, contact_id: str, route: _Route, result: Result, now: float) -> None:
        label = printable(self._cases.label(contact_id))
        if result.error:
            self._failed += 1
            longest = LONGEST_RETRY_SECONDS[bool(route.unsent and route.unsent.rings)]
            route.retry_at = now + min(route.backoff.next(), longest)
            if result.error != route.error:
                self._log.warning(f"{label} cannot be notified, and camd keeps trying: {result.error}")
        else:
            route.backoff.reset()
            if route.unsent:
                self._sent += 1
                self.errands.note_sent(contact_id)
                for unsent in (route.unsent, *route.along):
                    self._cases.delivered(contact_id, unsent, now)
                log.info("notified %s of the %s alert", label, route.unsent.case.first.type)
        route.sending, route.error = None, result.error
        route.found = result if result.service else route.found

    def _test_of(self, contact_id: str) -> str | None:
        if not (case := self._cases.cases.get(TEST)) or not (told := case.told.get(contact_id)):
            return None
        if case.notes and case.notes[0].who == self._cases.label(contact_id):
            return "answered"
        return "accepted" if told.alerts else "waiting"


def _news_of(unsent: Unsent) -> object:
    """Two messages for which this is equal differ only by their place and time."""
    latest = unsent.case.latest
    return latest.type, latest.evidence, unsent.is_only_notes, [note.kind for note in unsent.notes]
