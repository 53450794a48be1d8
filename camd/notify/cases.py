"""A case is what people are told of: one fall or inactivity alert, or a burst of lesser alerts of one type.

It records what has happened and how much of that each contact has heard. What to send follows from the
difference, so nothing is queued, and an outage ends in one message that is true, not in a backlog.
Cases are stored as they are, so a new field needs a default.
"""

from __future__ import annotations

import hmac
import secrets
from collections.abc import Container
from typing import NamedTuple

import msgspec

from camd.alerts.policy import POLICIES
from camd.config.notify import Contact
from camd.events import FALSE_ALARM, Event
from camd.notify.buttons import Action, actions_for
from camd.notify.ranks import Rank

ANSWERED, ACKNOWLEDGED, AWAY = "answered", "acknowledged", "away"
FIRST_PAUSE_S, PAUSE_GROWTH, LONGEST_PAUSE_S = 60.0, 3, 1800.0
"""Between one contact's messages about a case, which keeps a day of them within a free service's quota."""
REMINDER_WAIT_S = 120.0
"""A reminder is for whoever answered. The others hear of it if it goes unanswered for this long."""
MAX_PICTURES = 10
"""That one contact may ask for, for each alert or reminder."""


def is_for(alert: Event, contact: Contact) -> bool:
    return alert.test or alert.type in contact.alerts or POLICIES[alert.type].goes_with in contact.alerts


def told_at_once(contacts: dict[str, Contact], failing: Container[str] = ()) -> set[str]:
    """Those with the shortest wait. If none of them can be reached, the next ones too."""
    waits = [it.after_s for key, it in contacts.items() if key not in failing]
    shortest = min(waits or [it.after_s for it in contacts.values()], default=0.0)
    return {key for key, it in contacts.items() if it.after_s <= shortest}


class Note(msgspec.Struct):
    kind: str
    """ANSWERED by a contact's button, or the evidence with which the alert cleared."""
    at: float
    who: str = ""

    @property
    def is_answer(self) -> bool:
        return self.kind in (ANSWERED, ACKNOWLEDGED)


class Told(msgspec.Struct):
    owed: int = 0
    """How many of the case's alerts the contact should hear of."""
    alerts: int = 0
    notes: int = 0
    messages: int = 0
    at: float = 0.0
    """Of the last message."""
    since: float = 0.0
    """When their turn came."""
    answered_at: float | None = None
    pictures: int = 0
    """How many they have asked for."""
    asked_at: int = 0
    """For the last of them, by the server's clock. A press that is no later is one that was heard before."""

    @property
    def has_answered(self) -> bool:
        return self.answered_at is not None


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

    @property
    def rank(self) -> Rank:
        case = self.case
        if case.first.test:
            return Rank.TEST
        if not case.is_urgent:
            return Rank.CAMERA if case.first.type in ("camera", "tamper") else Rank.LESSER
        if case.awaits_answer:
            return Rank.NEW if self.told_before < case.round else Rank.REPEAT
        return Rank.ENDED if self.rings else Rank.UPDATE


class Case(msgspec.Struct):
    first: Event
    """The alert that began the present round."""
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
    round: int = 1
    """The number of `first` among the alerts. Each reminder that someone is still down begins a round."""
    began: str | None = None
    """After a reminder: the time of the fall itself."""
    answerers: list[str] = []
    """The contacts who answered the round before."""

    @property
    def is_urgent(self) -> bool:
        return POLICIES[self.first.type].is_urgent

    @property
    def awaits_answer(self) -> bool:
        return not self.notes

    @property
    def has_ended(self) -> bool:
        return not all(note.is_answer for note in self.notes)

    def concerns(self, contact: Contact) -> bool:
        return is_for(self.first, contact)

    def actions(self, contact_id: str, contact: Contact) -> list[Action]:
        """What a press by this contact could still do."""
        if self.has_ended or not (told := self.told.get(contact_id)):
            return []
        spent = {
            "answer": told.has_answered,
            "picture": not contact.picture or told.pictures >= MAX_PICTURES,
        }
        return [it for it in actions_for(self.first) if not spent.get(it)]

    def token(self, contact_id: str, action: Action = "answer") -> str:
        """What this contact's button sends. It fits no other case, so an old press can do nothing."""
        meaning = contact_id if action == "answer" else f"{contact_id} {action}"
        if action == "false" and not self.is_urgent:  # The next alert of a burst may be real.
            meaning += f" {self.latest.id}"
        return hmac.new(self.key.encode(), meaning.encode(), "sha256").hexdigest()[:32]

    def add(self, alert: Event, now: float) -> None:
        """A repeat, or the next of a burst. After an answer or an ending, it needs a new answer."""
        if self.notes:
            self._await_new_answer(now)
        self.latest, self.raised, self.alerts = alert, now, self.alerts + 1

    def remind(self, alert: Event, now: float) -> None:
        """The person is still down, which is a new incident to all but those who were told."""
        self.answerers = [key for key, told in self.told.items() if told.has_answered]
        self._await_new_answer(now)
        self.add(alert, now)
        self.began, self.first, self.round = self.began or self.first.time, alert, self.alerts
        for told in self.told.values():
            told.messages = 0

    def escalate(self, contacts: dict[str, Contact], now: float, failing: Container[str] = ()) -> bool:
        """Brings in each contact whose turn has come. Returns whether that changed anything."""
        if not self.awaits_answer:
            return False
        changed = False
        contacts = {key: it for key, it in contacts.items() if self.concerns(it)}
        answerers = {key for key in self.answerers if key in contacts and key not in failing}
        at_once = answerers or told_at_once(contacts, failing if self.is_urgent else ())
        if self.first.test or self.first.type == "notice":
            at_once = set(contacts)
        for key, contact in contacts.items():
            turn = self.opened + max(contact.after_s, REMINDER_WAIT_S * bool(answerers))
            if key in at_once or now >= turn:
                told = self.told.setdefault(key, Told())
                told.since = min(now, turn) if told.owed < self.round else told.since
                changed, told.owed = changed or told.owed != self.alerts, self.alerts
        return changed

    def unsent(self, contact_id: str, contact: Contact) -> Unsent | None:
        told = self.told.get(contact_id)
        if told is None or not self.concerns(contact):
            return None
        notes = self.notes[told.notes :]
        if told.alerts and told.owed < self.round and not self.has_ended:
            return None  # They were spared this reminder, so they are spared its answer.
        if self.first.test and told.answered_at is not None and not told.notes:
            notes = [Note(ANSWERED, told.answered_at)]  # Each phone's test is its own.
        if not told.alerts:
            due = max(self.opened, told.since)
        elif notes and (
            self.is_urgent or told.alerts == told.owed or notes[0].kind in (ANSWERED, FALSE_ALARM)
        ):
            due = max(self.notes[-1].at if told.owed < self.round else notes[0].at, told.since)
        elif told.alerts < told.owed:
            pause = FIRST_PAUSE_S * PAUSE_GROWTH ** min(told.messages - 1, 10) if told.messages else 0.0
            due = max(self.raised, told.since, told.at + min(pause, LONGEST_PAUSE_S))
        else:
            return None
        return Unsent(self, self.key, due, told.alerts, told.owed, notes)

    def delivered(self, contact_id: str, unsent: Unsent, now: float) -> None:
        told = self.told[contact_id]
        if unsent.key == self.key:
            told.notes += len(unsent.notes)
        if unsent.alerts > told.alerts and not unsent.is_only_notes:
            told.messages, told.at = told.messages + 1, now
        told.alerts = max(told.alerts, unsent.alerts)  # A stuck message may arrive after a later one.

    def bring_forward(self, now: float) -> None:
        """A board may start with its clock in the past, and nothing must wait for it to catch up."""
        self.opened, self.raised = min(self.opened, now), min(self.raised, now)
        for note in self.notes:
            note.at = min(note.at, now)
        for told in self.told.values():
            told.at, told.since = min(told.at, now), min(told.since, now)
            told.answered_at = told.answered_at and min(told.answered_at, now)

    def _await_new_answer(self, now: float) -> None:
        self.opened, self.key, self.notes = now, secrets.token_hex(16), []
        for told in self.told.values():
            told.notes, told.pictures, told.answered_at = 0, 0, None
