"""A case is what people are told of: one fall or inactivity alert, or a burst of lesser alerts of one type.

It records what has happened and how much of that each contact has heard. What to send follows from the
difference, so nothing is queued, and an outage ends in one message that is true, not in a backlog.
"""

from __future__ import annotations

import hmac
import secrets
from typing import NamedTuple

import msgspec

from camd.alerts.policy import POLICIES
from camd.config.notify import Contact
from camd.events import Event

ANSWERED = "answered"
FIRST_PAUSE_S, PAUSE_GROWTH, LONGEST_PAUSE_S = 60.0, 3, 1800.0
"""Between one contact's messages about a case, which keeps a day of them within a free service's quota."""


def is_for(alert: Event, contact: Contact) -> bool:
    return alert.test or alert.type in contact.alerts or POLICIES[alert.type].goes_with in contact.alerts


class Note(msgspec.Struct):
    kind: str
    """ANSWERED, or the evidence with which the alert cleared."""
    at: float
    who: str = ""


class Told(msgspec.Struct):
    owed: int = 0
    """How many of the case's alerts the contact should hear of."""
    alerts: int = 0
    notes: int = 0
    messages: int = 0
    at: float = 0.0
    """Of the last message."""


class Unsent(NamedTuple):
    """All that one contact has yet to hear of a case."""

    case: Case
    key: str
    due: float
    told_before: int
    alerts: int
    notes: list[Note]
    """The new ones."""

    @property
    def is_only_notes(self) -> bool:
        """A repeat is no news once someone has answered."""
        repeats_only = self.case.is_urgent and self.told_before > 0
        return bool(self.notes) and (repeats_only or self.alerts == self.told_before)

    @property
    def rings(self) -> bool:
        return self.case.is_urgent and not self.is_only_notes


class Case(msgspec.Struct):
    first: Event
    latest: Event
    opened: float
    """Since when it has waited for an answer."""
    raised: float
    """Of the latest alert."""
    key: str = msgspec.field(default_factory=lambda: secrets.token_hex(16))
    alerts: int = 1
    notes: list[Note] = []
    told: dict[str, Told] = {}
    """By contact id."""

    @property
    def is_urgent(self) -> bool:
        return POLICIES[self.first.type].is_urgent

    @property
    def awaits_answer(self) -> bool:
        return not self.notes

    @property
    def has_button(self) -> bool:
        return self.awaits_answer and self.first.type != "notice"

    def concerns(self, contact: Contact) -> bool:
        return is_for(self.first, contact)

    def token(self, contact_id: str) -> str:
        """What this contact's button sends. It fits no other case, so an old press can do nothing."""
        return hmac.new(self.key.encode(), contact_id.encode(), "sha256").hexdigest()[:32]

    def add(self, alert: Event, now: float) -> None:
        """A repeat, or the next of a burst. After an answer or an ending, it needs a new answer."""
        if self.notes:
            self.opened, self.key, self.notes = now, secrets.token_hex(16), []
            for told in self.told.values():
                told.notes = 0
        self.latest, self.raised, self.alerts = alert, now, self.alerts + 1

    def escalate(self, contacts: dict[str, Contact], now: float) -> bool:
        """Brings in each contact whose turn has come. Returns whether that changed anything."""
        changed = False
        for contact_id, contact in contacts.items() if self.awaits_answer else ():
            if self.concerns(contact) and now >= self._turn_of(contact):
                told = self.told.setdefault(contact_id, Told())
                changed, told.owed = changed or told.owed != self.alerts, self.alerts
        return changed

    def unsent(self, contact_id: str, contact: Contact) -> Unsent | None:
        told = self.told.get(contact_id)
        if told is None or not self.concerns(contact):
            return None
        notes = self.notes[told.notes :]
        if not told.alerts:
            due = self._turn_of(contact)
        elif notes and (self.is_urgent or told.alerts == told.owed or notes[0].kind == ANSWERED):
            due = notes[0].at
        elif told.alerts < told.owed:
            pause = FIRST_PAUSE_S * PAUSE_GROWTH ** min(told.messages - 1, 10)
            due = max(self.raised, told.at + min(pause, LONGEST_PAUSE_S))
        else:
            return None
        return Unsent(self, self.key, due, told.alerts, told.owed, notes)

    def delivered(self, contact_id: str, unsent: Unsent, now: float) -> None:
        told = self.told[contact_id]
        if unsent.key == self.key:
            told.notes += len(unsent.notes)
        if not unsent.is_only_notes:
            told.messages, told.at = told.messages + 1, now
        told.alerts = unsent.alerts

    def bring_forward(self, now: float) -> None:
        """A board may start with its clock in the past, and nothing must wait for it to catch up."""
        self.opened, self.raised = min(self.opened, now), min(self.raised, now)
        for timed in [*self.notes, *self.told.values()]:
            timed.at = min(timed.at, now)  # type: ignore[attr-defined]

    def _turn_of(self, contact: Contact) -> float:
        return self.opened + (0.0 if self.first.test or self.first.type == "notice" else contact.after_s)
