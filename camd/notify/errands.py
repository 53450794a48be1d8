"""The dispatcher's side of `home/joint.py`: which messages about outages other boards may send for it."""

from collections.abc import Callable, Mapping, Sequence

from camd.home.joint import Errand, Joint
from camd.notify.cases import Unsent
from camd.notify.open_cases import OpenCases
from camd.publish.names import digest

WAS_OFF = "was-off"
GATHER_SECONDS = {"camera": 10.0, WAS_OFF: 60.0}
"""How long news waits for the other boards'. After a power cut, some start later than others."""
PATIENCE_SECONDS = 30.0
"""How much longer it is left to another board. Then this one sends it after all."""


class Errands:
    def __init__(self, cases: OpenCases, news_of: Callable[[Unsent], object]) -> None:
        self.joint = Joint()
        self._cases, self._news_of = cases, news_of

    def gathering_s(self, unsent: Unsent) -> float:
        return GATHER_SECONDS[kind] if (kind := self._kind(unsent)) else 0.0

    def is_left_to_others(self, contact_id: str, unsent: Unsent, now: float) -> bool:
        if not (errand := self._errand(contact_id, unsent)):
            return False
        is_patient = now < unsent.due + self.gathering_s(unsent) + PATIENCE_SECONDS
        return self.joint.is_done(errand) or (is_patient and self.joint.is_anothers(errand))

    def take_along(self, contact_id: str, unsent: Unsent) -> list[Errand]:
        """Returns the other boards' news that this message is to tell of too."""
        errand = self._errand(contact_id, unsent)
        return self.joint.along_with(errand) if errand else []

    def note_sent(self, carried: Sequence[Errand]) -> None:
        self.joint.sent.extend(it.id for it in carried)

    def review(self, idle_contacts: Sequence[str], places: Mapping[str, str], now: float) -> None:
        """Ticks off what other boards have sent, and lists what still waits."""
        waiting = []
        for contact_id in self._cases.contacts if self.joint.has_others else ():
            for unsent in self._cases.all_unsent(contact_id):
                camera = unsent.case.first.camera
                if unsent.due > now or not (
                    errand := self._errand(contact_id, unsent, places.get(camera, camera))
                ):
                    continue
                if contact_id in idle_contacts and self.joint.is_done(errand):
                    self._cases.delivered(contact_id, unsent, now)
                else:
                    waiting.append(errand)
        self.joint.waiting = waiting

    def _kind(self, unsent: Unsent) -> str | None:
        alert = unsent.case.latest
        if not self.joint.has_others:
            return None
        if alert.type == "notice" and WAS_OFF in alert.evidence and self.joint.off_since:
            return WAS_OFF
        return "camera" if alert.type == "camera" else None

    def _errand(self, contact_id: str, unsent: Unsent, place: str = "") -> Errand | None:
        if not (kind := self._kind(unsent)):
            return None
        return Errand(
            digest(contact_id, unsent.key, unsent.told_before, unsent.alerts, len(unsent.case.notes))[:12],
            digest(self.joint.home, contact_id)[:12],
            digest(self._news_of(unsent), [note.who for note in unsent.notes])[:12],
            place,
            (self.joint.off_since or 0.0) if kind == WAS_OFF else 0.0,
        )
