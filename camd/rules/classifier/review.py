"""Stands between the fall rule and the alerts: no fall is confirmed before the classifier has been asked."""

import math

import numpy as np
from msgspec.structs import replace

from camd.alerts.machine import Alerts
from camd.alerts.records import Alert, Report
from camd.events import Box
from camd.geometry.places import share_within
from camd.people.bodies.table import MIN_MOVING_SHARE
from camd.people.people import People
from camd.people.whereabouts import Whereabouts
from camd.rules.classifier.found_person import FoundPerson
from camd.rules.classifier.fresh_sight import FreshSight
from camd.rules.classifier.held_fall import HeldFall
from camd.rules.classifier.looks import Looks
from camd.rules.evidence import SLOW_COLLAPSE, evidence_words
from camd.rules.falls.places import edges_of

HELD_BACK, WAITED, SEARCHED = "held-back", "waited", "searched"
MAX_SHARE_AT_PLACE = 0.25  # chosen: of the box of someone who is elsewhere, as with a bag at their feet


class Review:
    def __init__(self, looks: Looks, people: People, whereabouts: Whereabouts, alerts: Alerts) -> None:
        self._looks, self._people, self._whereabouts, self._alerts = looks, people, whereabouts, alerts
        self._held: dict[int, HeldFall] = {}
        self._found: dict[int, FoundPerson] = {}

    def keep_only(self, subjects: list[int]) -> None:
        for records in (self._held, self._found):
            for subject in records.keys() - subjects:
                del records[subject]

    def review(self, place: np.void, report: Report) -> list[Report]:
        """What to report in place of the silhouettes' own verdict."""
        place["quiet"], alert = False, self._alerts.get("fall", report.subject)
        if report.verdict == "ended" and report.is_sure:
            return [report]
        if alert and alert.state != "suspected":
            return [self._follow_raised(place, report, alert)]
        if not (held := self._held.get(report.subject)):
            if report.verdict != "holds" or not report.is_sure:
                return [report]
            is_slow = place["evidence"] & SLOW_COLLAPSE
            down_s = self._alerts.settings.collapse_s if is_slow else float(place["stayed_s"])
            held = self._held[report.subject] = HeldFall(FreshSight(self._looks), self._people.clock - down_s)
        return self._follow_held(held, place, report, alert)

    def _follow_held(
        self, held: HeldFall, place: np.void, report: Report, alert: Alert | None
    ) -> list[Report]:
        people, now, bodies = self._people, self._people.clock, self._people.bodies.table
        own = bodies["serial"] == place["body"]
        stirs = (
            place["lying"] and not people.scene.settling and (bodies["moving"][own] > MIN_MOVING_SHARE).any()
        )
        held.look.follow(edges_of(place), now, is_urgent=True)
        held.note_life(bool(stirs), self._accounted_for_at(report.box), people.bodies.step)
        decision, seen = held.decide(now), (held.look.sight.word,) if held.look.sight else ()
        holds = replace(report, verdict="holds", evidence=evidence_words(place["evidence"]), is_sure=False)
        if decision == "asking":
            return [replace(holds, evidence=alert.reasons) if alert else holds]
        if decision in ("ring", "waited"):
            del self._held[report.subject]
            waited = (WAITED,) if decision == "waited" else ()
            return [replace(holds, evidence=(*holds.evidence, *seen, *waited), is_sure=True)]
        held_back = replace(holds, evidence=(*holds.evidence, HELD_BACK, *seen))
        was_listed, held.is_listed = held.is_listed, True
        if decision == "wait":
            return [held_back]
        # The place is given up once silhouettes, too, see nobody down there.
        place["quiet"] = report.verdict == "holds" or not held.look.is_current
        if held.is_settled_thing:
            bodies["alive"][own] = 0  # Until it moves it is no body, and the background may learn it.
        if was_listed and not alert:
            return []
        return [held_back, replace(held_back, verdict="ended", evidence=(HELD_BACK, *seen))]

    def _follow_raised(self, place: np.void, report: Report, alert: Alert) -> Report:
        """Looks end only an alert that a search raised, as silhouettes may not see that person rise."""
        now = self._people.clock
        if SEARCHED in alert.reasons and report.subject not in self._found:
            self._found[report.subject] = FoundPerson(FreshSight(self._looks), now)
        if found := self._found.get(report.subject):
            found.look.follow(edges_of(place), now, is_urgent=False)
            if found.has_got_up(self._moved_elsewhere_at(report.box), now):
                return replace(report, verdict="ended", evidence=("rose",), is_sure=True)
        return report

    def _moved_elsewhere_at(self, box: Box | None) -> float:
        """When the last person to move did so, if they are now away from the box or gone by an exit."""
        where = self._whereabouts
        is_away = where.status == "in-view" and where.place and _is_outside(where.place, box)
        return where.moved_at if is_away or where.status == "went-out" else -math.inf

    def _accounted_for_at(self, box: Box | None) -> float:
        """Someone who is still out, or who keeps still in plain view, is accounted for at this moment."""
        where, moved_at = self._whereabouts, self._moved_elsewhere_at(box)
        if moved_at == -math.inf or not where.place:
            return -math.inf
        others = (it.box for it in self._people.tracked() if it.is_person and _is_outside(it.box, box))
        shows = any(share_within(other, where.place) for other in others)
        return self._people.clock if shows or where.status == "went-out" else moved_at


def _is_outside(person: Box, place: Box | None) -> bool:
    return place is not None and share_within(person, place) < MAX_SHARE_AT_PLACE
