"""Shares a fixed number of looks a minute between the parts that ask, falls first."""

from collections import deque

from camd.alerts.machine import Alerts
from camd.alerts.records import Alert
from camd.config.settings import Settings
from camd.people.people import People
from camd.pose.questions import Answer, PoseClient
from camd.rules.evidence import SECOND_LOOK, evidence_words
from camd.rules.rules import Rules
from camd.rules.second_look import low_bodies, reading
from camd.rules.second_look.asking import Ask
from camd.rules.second_look.newcomers import Newcomers
from camd.rules.second_look.search import FloorSearch
from camd.tracking.state.context import Context

REVIEW_S = 0.19
KEPT_FOR_FALLS = 2 * low_bodies.LOOKS_PER_LOW_BODY


class SecondLook:
    def __init__(
        self,
        settings: Settings,
        pose_client: PoseClient,
        context: Context,
        people: People,
        rules: Rules,
        alerts: Alerts,
    ) -> None:
        self.looks = 0
        self._cap, self._pose_client = settings.second_look.looks_per_minute, pose_client
        self._scene, self._rules, self._alerts = context.scene, rules, alerts
        mask = context.scene.blobs.labels
        self._low_bodies = low_bodies.LowBodies(people.bodies.table, mask)
        self._newcomers = Newcomers(people, context.feedback, mask)
        # A panorama turns, so nothing that is remembered by its place alone would stay there.
        self._search = None if settings.unwarp.is_round else FloorSearch(people, mask, self._raise_fall)
        self._sighted: tuple[Answer, Alert] | None = None
        self._recent: deque[list[float]] = deque()
        """The time and the looks of each question of the last minute."""
        self._pending: Ask | None = None
        self._review_at = 0.0

    @property
    def skeletons(self) -> list[Answer]:
        """Those that add to a body's odds, or have raised an open alert."""
        if self._sighted and self._sighted[1].event in self._alerts.open:
            return [*self._low_bodies.believed, self._sighted[0]]
        return self._low_bodies.believed

    @property
    def is_waiting(self) -> bool:
        return self._pending is not None

    def check(self, now: float) -> None:
        if self._pending and (answer := self._pose_client.answer()):
            self._recent[-1][1] = answer.looks
            self.looks += answer.looks
            self._pending.settle(answer)
            self._pending, self._review_at = None, now
        if now < self._review_at:
            return
        self._review_at = now + REVIEW_S
        self._low_bodies.follow(now)
        self._newcomers.follow(now, self._rules.is_armed)
        if self._search:
            self._search.follow(now, self._alerts.settings.collapse_s)
        if self._pose_client.is_ready:
            self._pending = ask = self._next_ask(now)
            if ask:
                self._recent.append([now, ask.question.most_looks])
                self._pose_client.ask(self._scene.picture, ask.question)

    def _next_ask(self, now: float) -> Ask | None:
        while self._recent and now - self._recent[0][0] > 60:
            self._recent.popleft()
        spare = self._cap - int(sum(looks for _, looks in self._recent))
        search, lesser = self._search, spare - KEPT_FOR_FALLS
        if search and self._scene.restorings:  # Against the saved room, whoever lies there is foreground.
            search.call_off_sweep()
        is_help_called = any(alert.type == "fall" for alert in self._alerts.open)
        if not search or is_help_called:
            return self._low_bodies.ask(now, spare) or self._newcomers.ask(now, lesser)
        return (
            self._low_bodies.ask(now, spare)
            or search.ask_about_suspects(now, spare - low_bodies.LOOKS_PER_LOW_BODY)
            or self._newcomers.ask(now, lesser)
            or search.ask_in_sweep(now, lesser)
        )

    def _raise_fall(self, answer: Answer) -> bool:
        left, top, right, bottom = box = reading.box_of(answer)
        if self._scene.ignored.covers((left + right) / 2, (top + bottom) / 2):
            return False
        if alert := self._rules.falls.add_sighting(box, evidence_words(SECOND_LOOK), self._alerts):
            self._sighted = answer, alert
        return alert is not None
