"""Reports whether someone is still down at each place, and finds the place of each alert that has none."""

import math
from collections.abc import Callable

import numpy as np

from camd.alerts.machine import Alerts
from camd.alerts.records import Alert, Report, Verdict
from camd.events import Box
from camd.feedback import MAX_FALLS
from camd.geometry.boxes import Rect, area
from camd.geometry.places import share_of_smaller
from camd.people.people import People
from camd.rules.evidence import LYING, STAYED_DOWN, evidence_words
from camd.rules.falls.finding import NEVER_S, find_falls, is_for_resting
from camd.rules.falls.places import FALL_PLACE, MIN_SAME_PLACE, edges_of
from camd.tracking.state.context import Context

# Chosen.
RISEN_S = 0.8
VACATED_S = 0.5
WALKED_OFF_S = 3.0  # a place that is vacated so soon after someone stood at it was left on foot
GONE_S = 3.0
BODY_FILL = 0.4  # of a lying body's box, where its pixels were never counted


class FallRule:
    def __init__(self, context: Context, people: People, zones: np.ndarray, tally: np.ndarray) -> None:
        scene = context.scene
        self.places = context.arena.buffer("falls", MAX_FALLS, FALL_PLACE)
        self._subjects = self.places["subject"]
        self.review: Callable[[np.void, Report], list[Report]] = lambda place, report: [report]
        """What to report in place of a verdict. The classifier sets it."""
        self.has_privacy_masks, self._restorings = False, 0
        self._scene, self._people, self._zones, self._tally = scene, people, zones, tally
        tables = (people.bodies.table, self.places, zones, people.screens.table)
        pixels = (scene.blobs.labels, scene.picture[0])
        self._arrays = (context.tracks, context.feedback, *tables, *pixels, tally)

    def check(self, step: float, alerts: Alerts) -> None:
        for alert in alerts.of_type("fall"):
            self._follow_alert(alert, alerts)
        if self._scene.restorings > self._restorings and not self.has_privacy_masks:
            self._restorings = self._scene.restorings
            self.places["hidden"] = False  # Against the saved empty room, whoever lies there is foreground.
        waits = alerts.settings.fall_confirm_s, alerts.settings.collapse_s
        if is_unseen := self._scene.steadiness.is_changing:  # No time counts, for a fall or against it.
            self.places["dark"] = self.places["hidden"] = True
        if is_unseen or find_falls(*self._arrays, self._scene.settling, step, *waits):
            for place in self._in_use():
                if not alerts.get("fall", place["subject"]):
                    self._take_over_alert(place, alerts)
                for report in self.review(place, self._report_on(place)):
                    alerts.report(report)
                if not (alerts.get("fall", place["subject"]) or place["quiet"]):
                    place["subject"] = 0

    def add_sighting(self, edges: Rect, source: tuple[str, ...], alerts: Alerts) -> Alert | None:
        """For someone whom a model found lying where no foreground shows. Returns the alert on them."""
        left, top, right, bottom = edges
        if self.is_resting_place((left + right) / 2, (top + bottom) / 2):
            return None
        box = self._people.view.box([*edges])
        if known := [alert for alert in alerts.of_type("fall") if _is_same_place(alert.report.box, box)]:
            return known[0]
        self._tally["subjects"] += 1
        subject, evidence = int(self._tally["subjects"][0]), evidence_words(LYING | STAYED_DOWN) + source
        self._add_hidden(subject, edges)
        alerts.report(Report("fall", subject, "holds", evidence, box=box, posture="lie"))
        return alerts.get("fall", subject)

    def is_resting_place(self, x: float, y: float) -> bool:
        return bool(is_for_resting(self._zones, x, y))

    def _in_use(self) -> list[np.void]:
        return [self.places[row] for row, subject in enumerate(self._subjects.tolist()) if subject]

    def _box_of(self, place: np.void) -> Box:
        return self._people.view.box([*edges_of(place)])

    def _report_on(self, place: np.void) -> Report:
        is_vacated, is_doubted = place["empty_s"] >= VACATED_S, place["doubted_s"] > GONE_S
        verdict: Verdict
        evidence: tuple[str, ...]
        if place["risen_s"] >= RISEN_S or (is_vacated and place["since_upright_s"] < WALKED_OFF_S):
            verdict, evidence, is_sure = "ended", ("rose",), True
        elif is_doubted and not place["dark"] and (is_vacated or not (place["certain"] or place["hidden"])):
            verdict, evidence, is_sure = "ended", ("gone",), False
        else:
            verdict = "unseen" if is_doubted or place["dark"] else "holds"
            evidence, is_sure = evidence_words(place["evidence"]), bool(place["certain"])
        track = int(place["track"]) or None
        confidence = round(float(place["person"]) * 100) / 100 if track else None
        subject, box = int(place["subject"]), self._box_of(place)
        return Report("fall", subject, verdict, evidence, is_sure, track, box, None, "lie", confidence)

    def _follow_alert(self, alert: Alert, alerts: Alerts) -> None:
        """Tells the alert's place what has become of the alert, or gives it a place."""
        subject, box, places = alert.report.subject, alert.report.box, self._in_use()
        if own := [place for place in places if place["subject"] == subject]:
            own[0]["answered"] = alert.state == "acknowledged"
            own[0]["certain"] |= alert.state != "suspected"
        elif subject < 0 and (newer := [it for it in places if self._is_unanswered_at(it, box)]):
            if newer[0]["certain"]:  # The store was read late, and this run has raised the same person.
                alerts.report(Report("fall", subject, "ended", ("restart",)))
        elif box and (edges := self._people.view.edges(box)):
            self._add_hidden(subject, edges, alert.report.track)

    def _is_unanswered_at(self, place: np.void, box: Box | None) -> bool:
        """Only of the places that this run found."""
        return place["subject"] > 0 and not place["answered"] and _is_same_place(self._box_of(place), box)

    def _take_over_alert(self, place: np.void, alerts: Alerts) -> None:
        """A new place where an alert without one already points is that alert's person."""
        for alert in alerts.of_type("fall"):
            has_place = alert.report.subject in self._subjects
            if not has_place and _is_same_place(alert.report.box, self._box_of(place)):
                place["subject"] = alert.report.subject
                return

    def _add_hidden(self, subject: int, edges: Rect, track: int | None = None) -> None:
        """With no free row, its alert goes on unseen."""
        for row in np.flatnonzero(self._subjects == 0)[:1]:
            self.places[row] = 0
            place, (left, top, right, bottom) = self.places[row], edges
            place["left"], place["top"], place["right"], place["bottom"] = edges
            place["subject"], place["track"] = subject, track or 0
            place["crown"], place["area"] = top, BODY_FILL * area(edges)
            place["stature"] = math.hypot(right - left, bottom - top)
            place["doubted_s"] = place["since_upright_s"] = NEVER_S
            place["hidden"] = place["certain"] = True


def _is_same_place(box: Box | None, other: Box | None) -> bool:
    return bool(box and other and share_of_smaller(box, other) > MIN_SAME_PLACE)
