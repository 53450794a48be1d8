"""The open cases, kept in the store. It has no clock and does no I/O."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from camd.alerts.policy import POLICIES
from camd.config.notify import Contact
from camd.events import FALSE_ALARM, Event
from camd.notify.buttons import Action
from camd.notify.cases import ACKNOWLEDGED, ANSWERED, AWAY, Case, Note, Told, Unsent, is_for
from camd.publish.names import digest
from camd.runtime.store import Store

KIND, RUNG = "notify-case", "notify-rung"
TEST = "test"
QUIET_SECONDS = 3600.0
"""A burst is over after this long."""
TEST_SECONDS = 600.0
NOTICE_SECONDS = 6 * 3600.0
"""After this, a notice that could not be sent is no longer news."""
MAX_CASES = 100
_NOTES: dict[Action, str] = {"answer": ANSWERED, "false": FALSE_ALARM, "away": AWAY}


class Meaning(NamedTuple):
    """Of one button on one phone."""

    case: Case
    contact_id: str
    action: Action


def contact_ids(contacts: Sequence[Contact]) -> dict[str, Contact]:
    """An id outlasts a change of order or of name, and gives the address away to nobody."""
    urls = [contact.url for contact in contacts]
    return {digest(it.url, urls[:index].count(it.url))[:16]: it for index, it in enumerate(contacts)}


class OpenCases:
    def __init__(
        self, store: Store, contacts: Sequence[Contact], live_incidents: Container[str | None], now: float
    ) -> None:
        """`live_incidents` has the acknowledged ones too, so that their contacts hear how they end."""
        self.contacts = contact_ids(contacts)
        self.failing: Container[str] = ()
        """The contacts that cannot be reached. Nobody waits for their answer to an urgent alert."""
        self.dropped = 0
        self.cases: dict[str, Case] = {}
        self.rung: set[str] = set()
        """Contacts known to reach a person. That a service accepts a message does not show it."""
        self._store, self._live_incidents = store, live_incidents
        self.load(now)

    def load(self, now: float) -> None:
        self.rung |= self._store.read(RUNG, bool).keys()
        for name, case in self._store.read(KIND, Case).items():
            case.bring_forward(now)
            self._save(self.cases.setdefault(_name_of(case.first), case))
            if name != _name_of(case.first):  # Releases with one camera named a burst by its type alone.
                self._store.remove(KIND, name)

    def set_contacts(self, contacts: Sequence[Contact]) -> None:
        """A new contact is told of what is still open, and of nothing that is past."""
        known, self.contacts = self.contacts, contact_ids(contacts)
        for case in self.cases.values():
            for key in self.contacts.keys() - known.keys():
                if case.first.test:
                    case.told.pop(key, None)
                elif not (case.is_urgent or case.latest.incident in self._live_incidents):
                    case.told[key] = Told(case.alerts, case.alerts, len(case.notes))
                self._save(case)

    def note(self, alert: Event, now: float) -> None:
        case = None if _is_for_one_moment(alert) else self.cases.get(_name_of(alert))
        if alert.state == "confirmed":
            if case:
                case.add(alert, now)
            elif alert.follows and (case := self.cases.get(alert.follows)):
                self._remove(alert.follows)
                case.remind(alert, now)
            elif alert.test or any(is_for(alert, contact) for contact in self.contacts.values()):
                case = Case(alert, alert, now, now)
            else:
                return
            self.cases[_name_of(alert)] = case
            self._make_room()
            case.escalate(self.contacts, now, self.failing)
            self._save(case)
        elif case and alert.state == "cleared":
            kind = FALSE_ALARM if FALSE_ALARM in alert.evidence else next(iter(alert.evidence), "cleared")
            is_news = POLICIES[alert.type].ending_is_notified or kind == FALSE_ALARM
            is_known = case.has_ended or (kind == ACKNOWLEDGED and case.notes)  # from the button itself
            if alert.incident == case.latest.incident and is_news and not is_known:
                self._add_note(case, Note(kind, now, alert.by or ""))

    def tokens(self) -> dict[str, Meaning]:
        """Each press that would count."""
        return {
            case.token(key, action): Meaning(case, key, action)
            for case in self.cases.values()
            for key, contact in self.contacts.items()
            for action in case.actions(key, contact)
        }

    def press(self, token: str, now: float, pressed_at: int = 0) -> Meaning | None:
        """None if it does nothing. `pressed_at` is by the server's clock."""
        if not (meaning := self.tokens().get(token)):
            return None
        case, key, action = meaning
        told = case.told[key]
        if action == "picture":
            if pressed_at <= told.asked_at:
                return None
            told.pictures, told.asked_at = told.pictures + 1, pressed_at
        elif action == "answer":
            told.answered_at = now
        if action in _NOTES and not case.first.test:
            self._add_note(case, Note(_NOTES[action], now, self.label(key)))
        self._save(case)
        self.note_rung(key)
        return meaning

    def note_rung(self, contact_id: str) -> None:
        self.rung.add(contact_id)
        self._store.put(RUNG, contact_id, True)

    def label(self, contact_id: str) -> str:
        return self.contacts[contact_id].name or f"Contact {list(self.contacts).index(contact_id) + 1}"

    def test_of(self, contact_id: str) -> str | None:
        """While a test alert is recent: "waiting", "accepted" or "answered"."""
        if not (case := self.cases.get(TEST)) or not (told := case.told.get(contact_id)):
            return None
        return "answered" if told.has_answered else "accepted" if told.alerts else "waiting"

    def review(self, now: float) -> None:
        for name, case in list(self.cases.items()):
            if not _is_for_one_moment(case.first) and case.escalate(self.contacts, now, self.failing):
                self._save(case)
            if self._is_over(case, now):
                self._remove(name)

    def all_unsent(self, contact_id: str) -> list[Unsent]:
        """By rank, and then the oldest first."""
        all_unsent = (case.unsent(contact_id, self.contacts[contact_id]) for case in self.cases.values())
        return sorted(filter(None, all_unsent), key=lambda it: (it.rank, it.due))

    def delivered(self, contact_id: str, unsent: Unsent, now: float) -> None:
        if self.cases.get(_name_of(unsent.case.first)) is unsent.case and contact_id in unsent.case.told:
            unsent.case.delivered(contact_id, unsent, now)
            self._save(unsent.case)

    def _add_note(self, case: Case, note: Note) -> None:
        case.escalate(self.contacts, note.at, self.failing)
        case.notes.append(note)
        self._save(case)

    def _is_over(self, case: Case, now: float) -> bool:
        if case.first.test:  # One that failed by day must not ring at night.
            return now - case.opened > TEST_SECONDS
        if case.first.type == "notice":
            is_told = not any(case.unsent(*it) for it in self.contacts.items())
            return is_told or now - case.opened > NOTICE_SECONDS
        contacts = {key: contact for key, contact in self.contacts.items() if case.concerns(contact)}
        if not contacts:
            return True
        is_live = case.latest.incident in self._live_incidents and not case.has_ended
        if is_live or any(case.unsent(*it) for it in contacts.items()):
            return False
        escalating = case.awaits_answer and not contacts.keys() <= case.told.keys()
        return case.is_urgent or (now - case.raised > QUIET_SECONDS and not escalating)

    def _make_room(self) -> None:
        if len(self.cases) > MAX_CASES:
            ended = (name for name, it in self.cases.items() if it.is_urgent and not it.awaits_answer)
            if name := next(ended, None):
                self._remove(name)
                self.dropped += 1

    def _save(self, case: Case) -> None:
        self._store.put(KIND, _name_of(case.first), case)

    def _remove(self, name: str) -> None:
        del self.cases[name]
        self._store.remove(KIND, name)


def _is_for_one_moment(alert: Event) -> bool:
    """It goes to the contacts that there are as it is raised, and replaces the last of its kind."""
    return alert.test or alert.type == "notice"


def _name_of(alert: Event) -> str:
    if alert.test:
        return TEST
    if alert.type == "notice":
        return f"notice {' '.join(alert.evidence)}"
    return str(alert.incident) if POLICIES[alert.type].is_urgent else f"{alert.type} {alert.camera}"
