"""Tells contacts of alerts, and takes their answers. It runs in the daemon's loop, and never waits."""

import logging
import math
import time
from collections.abc import Container, Iterable
from typing import NamedTuple

from msgspec.structs import replace

from camd.config.settings import Settings
from camd.events import Event
from camd.notify.buttons import LABELS, Action
from camd.notify.cases import told_at_once
from camd.notify.clock import Clock
from camd.notify.composing import Pictures
from camd.notify.follow_ups import FollowUp
from camd.notify.open_cases import OpenCases
from camd.notify.outgoing import Outgoing
from camd.notify.presses import Press, Presses
from camd.notify.ranks import Rank
from camd.notify.routes import Routes
from camd.notify.sender_client import SenderClient
from camd.notify.standing import Health, Standing, warning_for
from camd.printable import printable
from camd.runtime.quiet_log import QuietLog
from camd.runtime.store import Store

log = logging.getLogger(__name__)

REVIEW_SECONDS = 0.25
STAND_BY_SECONDS = 30.0
"""From a suspected fall, whose confirmation usually follows within a few."""
CLOSE_SECONDS = 4.0
OLD_PRESS_SECONDS = 300
"""Whoever asked for a picture this long ago, while camd could not hear, no longer waits for it."""


class Answer(NamedTuple):
    """A press that the alert's camera, or the home, has to act on."""

    alert: Event
    action: Action
    who: str


class Dispatcher:
    def __init__(
        self, settings: Settings, store: Store, live_incidents: Container[str | None], pictures: Pictures
    ) -> None:
        self.sender, self.health = SenderClient(), Health()
        self._clock, self._pictures = Clock(), pictures
        self._cases = OpenCases(store, settings.notify, live_incidents, self._clock.now())
        self._routes = Routes(store, self._clock, self.sender)
        self._outgoing = Outgoing(self._cases, self._routes, self.sender, self._clock)
        self.errands = self._outgoing.errands
        self._presses = Presses()
        self._log, self._logged = QuietLog(log), dict[str, str | None]()
        self.reconfigure(settings)

    def load(self) -> None:
        """Takes the cases from a store that was read late."""
        self._cases.load(self._clock.now())

    def reconfigure(self, settings: Settings) -> None:
        self._cases.set_contacts(settings.notify)
        self._routes.set_contacts(self._cases.contacts)
        self._outgoing.reconfigure(settings, self._pictures)
        self._review_at = -math.inf

    @property
    def is_busy(self) -> bool:
        """Whether it needs a turn every REVIEW_SECONDS."""
        has_follow_ups = any(it.follow_ups.waiting for it in self._routes.all.values())
        return bool(self._cases.cases) or has_follow_ups

    @property
    def is_sending(self) -> bool:
        routes = self._routes.all.items()
        return any(it.attempts or (it.reading and self._outgoing.due(key)) for key, it in routes)

    def note(self, alerts: Iterable[Event], stopping: bool = False) -> None:
        """What clears because camd is `stopping` must not be told as if it had been seen to end."""
        for alert in alerts if self._routes.all else ():
            if not self.is_busy:  # Timers ignore a step of the clock only while any is running.
                self._clock.follow_wall()
                self._outgoing.started = -math.inf
            if alert.state == "suspected":
                self.sender.stand_by(STAND_BY_SECONDS)
            self._cases.note(replace(alert, evidence=("restart",)) if stopping else alert, self._clock.now())
            self._review_at = -math.inf

    def answers(self) -> list[Answer]:
        """Those since the last call."""
        return list(filter(None, map(self._hear, self._presses.take())))

    def confirm_test(self) -> None:
        """The user says that the test rang wherever it was accepted."""
        for contact_id in self._routes.all:
            if self._cases.test_of(contact_id) == "accepted":
                self._cases.note_rung(contact_id)

    def turn(self) -> None:
        if (tick := self._clock.tick()) < self._review_at:
            return
        self._review_at = tick + REVIEW_SECONDS
        self._routes.check()
        self._outgoing.settle()
        self._cases.failing = {key for key, route in self._routes.all.items() if route.error}
        self._cases.review(self._clock.now())
        tokens = self._cases.tokens()
        topics = (self._routes.all[it.contact_id].found.replies for it in tokens.values())
        self._presses.expect(tokens.keys(), filter(None, topics))
        self._outgoing.send()
        self._report(tick)

    def close(self) -> None:
        """Gives what is due a moment to go. The rest waits in the store."""
        deadline = time.monotonic() + CLOSE_SECONDS
        self._review_at = -math.inf
        self.turn()
        while self.is_sending and time.monotonic() < deadline:
            time.sleep(REVIEW_SECONDS / 5)
            self.turn()
        self._presses.expect((), ())
        self.sender.close()

    def standings(self) -> dict[str, Standing]:
        of_falls = {key: it for key, it in self._cases.contacts.items() if "fall" in it.alerts}
        first = told_at_once(of_falls)
        return {
            key: Standing(
                self._cases.label(key),
                sum(not isinstance(it, FollowUp) for it in self._outgoing.due(key)),
                route.error,
                self._presses.errors.get(route.found.replies),
                warning_for(route),
                self._cases.test_of(key),
                has_rung=key in self._cases.rung,
                hears_falls=key in of_falls,
                is_first=key in first,
            )
            for key, route in self._routes.all.items()
        }

    def counters(self) -> dict[str, int]:
        return {
            "notifications_sent": self._outgoing.sent,
            "notifications_failed": self._outgoing.failed,
            "notifications_dropped": self._cases.dropped,
        }

    def _hear(self, press: Press) -> Answer | None:
        meaning, now = self._cases.tokens().get(press.token), self._clock.now()
        if not meaning or (meaning.action == "picture" and press.age_s > OLD_PRESS_SECONDS):
            return None
        if not self._cases.press(press.token, now, press.time):
            return None
        case, contact_id, action = meaning
        route, who = self._routes.all[contact_id], self._cases.label(contact_id)
        route.server.count(1)  # A phone on this network shares its quota.
        self._review_at = -math.inf
        log.info('%s pressed "%s" on the %s alert', printable(who), LABELS[action], case.first.type)
        if action != "picture":
            return Answer(case.latest, action, who)
        route.follow_ups.add(FollowUp(case, case.latest, Rank.PICTURE, now))
        return None

    def _report(self, tick: float) -> None:
        standings = self.standings()
        self.health.update(standings.values(), tick)
        for key, it in standings.items():
            if (trouble := it.error or it.warning) == self._logged.get(key):
                continue
            if it.error:
                self._log.warning(
                    f"{printable(it.label)} cannot be notified, and camd keeps trying: {trouble}"
                )
            else:
                self._log.info(f"{printable(it.label)}: {trouble or 'notifications can be sent again'}")
        self._logged = {key: it.error or it.warning for key, it in standings.items()}
