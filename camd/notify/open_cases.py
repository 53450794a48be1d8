"""The open cases, kept in the store. It has no clock and does no I/O."""

from collections.abc import Container, Sequence

from camd.alerts.policy import POLICIES
from camd.config.notify import Contact
from camd.events import Event
from camd.notify.cases import ANSWERED, Case, Note, Unsent, is_for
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


def contact_ids(contacts: Sequence[Contact]) -> dict[str, Contact]:
    """An id outlasts a change of order or of name, and gives the address away to nobody."""
    urls = [contact.url for contact in contacts]
    return {digest(it.url, urls[:index].count(it.url))[:16]: it for index, it in enumerate(contacts)}


class OpenCases:
    def __init__(self, store: Store, live_incidents: Container[str | None], now: float) -> None:
        """`live_incidents` has the acknowledged ones too, so that their contacts hear how they end."""
        self.contacts: dict[str, Contact] = {}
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

    def note(self, alert: Event, now: float) -> None:
        name = _name_of(alert)
        case = None if alert.test or alert.type == "notice" else self.cases.get(name)
        if alert.state == "confirmed":
            if case:
                case.add(alert, now)
            elif alert.test or any(is_for(alert, contact) for contact in self.contacts.values()):
                self.cases[name] = case = Case(alert, alert, now, now)
                self._make_room()
            else:
                return
            case.escalate(self.contacts, now)
            self._save(case)
        elif case and alert.state == "cleared" and POLICIES[alert.type].ending_is_notified:
            kind = next(iter(alert.evidence), "cleared")
            if alert.incident == case.latest.incident and not (kind == "acknowledged" and case.notes):
                self._add_note(case, Note(kind, now))

    def tokens(self) -> dict[str, tuple[Case, str]]:
        """Each press that would count, with its case and contact."""
        return {
            case.token(contact_id): (case, contact_id)
            for case in self.cases.values()
            if case.has_button
            for contact_id in case.told.keys() & self.contacts.keys()
        }

    def answer(self, token: str, now: float) -> Case | None:
        if token not in (tokens := self.tokens()):
            return None
        case, contact_id = tokens[token]
        self._add_note(case, Note(ANSWERED, now, self.label(contact_id)))
        self.note_rung(contact_id)
        return case

    def note_rung(self, contact_id: str) -> None:
        self.rung.add(contact_id)
        self._store.put(RUNG, contact_id, True)

    def label(self, contact_id: str) -> str:
        return self.contacts[contact_id].name or f"Contact {list(self.contacts).index(contact_id) + 1}"

    def review(self, now: float) -> None:
        for name, case in list(self.cases.items()):
            if case.escalate(self.contacts, now):
                self._save(case)
            if self._is_over(case, now):
                self._remove(name)

    def all_unsent(self, contact_id: str) -> list[Unsent]:
        """Those that ring come first, and then the oldest."""
        all_unsent = (case.unsent(contact_id, self.contacts[contact_id]) for case in self.cases.values())
        return sorted(filter(None, all_unsent), key=lambda it: (not it.rings, it.case.first.test, it.due))

    def delivered(self, contact_id: str, unsent: Unsent, now: float) -> None:
        if self.cases.get(_name_of(unsent.case.first)) is unsent.case:
            unsent.case.delivered(contact_id, unsent, now)
            self._save(unsent.case)

    def _add_note(self, case: Case, note: Note) -> None:
        case.escalate(self.contacts, note.at)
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
        if case.latest.incident in self._live_incidents or any(case.unsent(*it) for it in contacts.items()):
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


def _name_of(alert: Event) -> str:
    if alert.test:
        return TEST
    if alert.type == "notice":  # The latest replaces any of its kind that still waits.
        return f"notice {' '.join(alert.evidence)}"
    return str(alert.incident) if POLICIES[alert.type].is_urgent else f"{alert.type} {alert.camera}"
