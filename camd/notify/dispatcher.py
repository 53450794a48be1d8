"""Gets each contact's letters to them, and their answers back. It runs in the frame loop, and never waits."""

from __future__ import annotations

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

from camd.config.settings import Settings
from camd.events import Event
from camd.notify.cases import Letter
from camd.notify.jobs import Job, Result
from camd.notify.open_cases import TEST, OpenCases, contact_ids
from camd.notify.presses import Presses
from camd.notify.sender_client import SenderClient
from camd.notify.wording import message_for
from camd.printable import printable
from camd.runtime.quiet_log import QuietLog
from camd.runtime.store import Store

log = logging.getLogger(__name__)

REVIEW_SECONDS = 0.25
LATE_SECONDS = 10.0
FIRST_RETRY_SECONDS = 1.0
LONGEST_RETRY_SECONDS = {True: 30.0, False: 120.0}
"""By whether the letter rings."""
STAND_BY_SECONDS = 30.0
"""From a suspected fall, whose confirmation usually follows within a few."""
CLOSE_SECONDS = 4.0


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
    letter: Letter | None = None
    """The last that was tried. None if the address was only read."""
    sending: Future[Result] | None = None
    error: str | None = None
    pause: float = 0.0
    retry_at: float = -math.inf


class Dispatcher:
    def __init__(
        self,
        settings: Settings,
        store: Store,
        open_incidents: Container[str | None],
        find_picture: Callable[[str], Path | None],
    ) -> None:
        """`find_picture` is given an alert's id, in another thread."""
        self.sender = SenderClient()
        self._offset = time.time() - time.monotonic()
        self._started = self._now()
        self._book = OpenCases(store, open_incidents, self._started)
        self._find_picture = find_picture
        self._presses = Presses()
        self._routes: dict[str, _Route] = {}
        self._sent = self._failed = 0
        self._log = QuietLog(log)
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        self._place = settings.camera.place or settings.camera.name
        self._zone = settings.alerts.local_time
        self._book.contacts = contact_ids(settings.notify)
        self._routes = {key: self._routes.get(key) or _Route() for key in self._book.contacts}
        self._review_at = -math.inf

    def note(self, alerts: Iterable[Event], stopping: bool = False) -> None:
        """What clears because camd is `stopping` must not be told as if it had been seen to end."""
        for alert in alerts if self._routes else ():
            if not self._book.cases:  # Timers ignore a step of the clock only while any is running.
                self._offset, self._started = time.time() - time.monotonic(), -math.inf
            if alert.state == "suspected":
                self.sender.stand_by(STAND_BY_SECONDS)
            self._book.note(replace(alert, evidence=("restart",)) if stopping else alert, self._now())
            self._review_at = -math.inf

    def answers(self) -> list[Event]:
        """The alerts whose button has been pressed since the last call."""
        cases = [self._book.answer(token, self._now()) for token in self._presses.take()]
        for case in filter(None, cases):
            log.info("%s answered the %s alert", printable(case.notes[-1].who), case.first.type)
        return [case.latest for case in cases if case]

    def confirm_test(self) -> None:
        """The user says that the test rang wherever it was accepted."""
        for contact_id in self._routes:
            if self._test_of(contact_id) == "accepted":
                self._book.note_rung(contact_id)

    def turn(self) -> None:
        if (now := self._now()) < self._review_at:
            return
        self._book.review(now)
        tokens = self._book.tokens()
        listening = {contact_id for _, contact_id in tokens.values()}
        topics = (self._routes[contact_id].found.replies for contact_id in listening)
        self._presses.expect(tokens.keys(), filter(None, topics))
        for contact_id, route in self._routes.items():
            if route.sending and route.sending.done():
                self._settle(contact_id, route, route.sending.result(), now)
            if not route.sending:
                self._send_next(contact_id, route, contact_id in listening, now)
        self._review_at = now + REVIEW_SECONDS

    def close(self) -> None:
        """Gives what is due a moment to go. The rest waits in the store."""
        deadline = time.monotonic() + CLOSE_SECONDS
        self._review_at = -math.inf
        self.turn()
        while any(it.sending and it.letter for it in self._routes.values()) and time.monotonic() < deadline:
            time.sleep(REVIEW_SECONDS / 5)
            self.turn()
        self._presses.expect((), ())
        self.sender.close()

    def standings(self) -> dict[str, Standing]:
        return {
            key: Standing(
                self._book.label(key),
                len(self._due(key, self._now())),
                route.error,
                self._presses.errors.get(route.found.replies),
                self._test_of(key),
                key in self._book.rung,
            )
            for key, route in self._routes.items()
        }

    def counters(self) -> dict[str, int]:
        return {
            "notifications_sent": self._sent,
            "notifications_failed": self._failed,
            "notifications_dropped": self._book.dropped,
        }

    def _now(self) -> float:
        return time.monotonic() + self._offset

    def _due(self, contact_id: str, now: float) -> list[Letter]:
        return [letter for letter in self._book.letters(contact_id) if letter.due <= now]

    def _send_next(self, contact_id: str, route: _Route, listening: bool, now: float) -> None:
        contact = self._book.contacts[contact_id]
        letter = next(iter(self._due(contact_id, now)), None)
        if letter and letter.rings and not (route.letter and route.letter.case is letter.case):
            route.pause, route.retry_at = 0.0, now  # A fall does not wait out another message's failures.
        if now < route.retry_at:
            return
        if letter:
            late = letter.due <= self._started or now - letter.due > LATE_SECONDS
            message = message_for(letter, contact_id, self._place, self._zone, late)
            alert = letter.case.first if letter.rings and not letter.told_before else letter.case.latest
            shown = contact.picture and not letter.is_only_notes and alert.type != "camera"
            find_picture = partial(self._find_picture, alert.id) if shown else None
            job, age = Job(contact.url, message), now - letter.case.raised
            route.letter, route.sending = letter, self.sender.submit(job, find_picture, age)
        elif listening and not route.found.service:  # After a restart, where its button publishes is unknown.
            route.letter, route.sending = None, self.sender.submit(Job(contact.url))

    def _settle(self, contact_id: str, route: _Route, result: Result, now: float) -> None:
        label = printable(self._book.label(contact_id))
        if result.error:
            self._failed += 1
            longest = LONGEST_RETRY_SECONDS[bool(route.letter and route.letter.rings)]
            route.pause = min(max(2 * route.pause, FIRST_RETRY_SECONDS), longest)
            if result.error != route.error:
                self._log.warning(f"{label} cannot be notified, and camd keeps trying: {result.error}")
        else:
            route.pause = 0.0
            if route.letter:
                self._sent += 1
                self._book.delivered(contact_id, route.letter, now)
                log.info("notified %s of the %s alert", label, route.letter.case.first.type)
        route.sending, route.error, route.retry_at = None, result.error, now + route.pause
        route.found = result if result.service else route.found

    def _test_of(self, contact_id: str) -> str | None:
        if not (case := self._book.cases.get(TEST)) or not (told := case.told.get(contact_id)):
            return None
        if case.notes and case.notes[0].who == self._book.label(contact_id):
            return "answered"
        return "accepted" if told.alerts else "waiting"
