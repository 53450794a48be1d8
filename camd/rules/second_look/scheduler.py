"""Shares a fixed number of looks a minute between those who would ask, falls first."""

from __future__ import annotations

from collections import deque

from camd.config.analysis import SecondLookSettings
from camd.pose.questions import Answer, PoseClient
from camd.rules.rules import Rules
from camd.rules.second_look import low_bodies, reading
from camd.rules.second_look.asking import Ask
from camd.rules.second_look.newcomers import Newcomers
from camd.rules.second_look.places import Places
from camd.tracking.state.context import Context

REVIEW_S = 0.19
KEPT_FOR_FALLS = 2 * low_bodies.LOOKS


class SecondLook:
    def __init__(
        self,
        settings: SecondLookSettings,
        pose_client: PoseClient,
        context: Context,
        rules: Rules,
        is_round: bool,
    ) -> None:
        self.looks = 0
        self._cap, self._pose_client = settings.looks_per_minute, pose_client
        self._scene, self._rules = context.scene, rules
        mask, bodies = context.scene.blobs.labels, rules.falls.bodies
        self._low_bodies = low_bodies.LowBodies(bodies, mask)
        self._newcomers = Newcomers(context.tracks, context.feedback, mask)
        # A panorama turns, so nothing that is remembered by its place alone would stay there.
        self._places = None if is_round else Places(bodies, mask, self._raise_fall)
        self._sighted: Answer | None = None
        self._recent: deque[list[float]] = deque()
        """The time and the looks of each question of the last minute."""
        self._pending: Ask | None = None
        self._review_at = 0.0

    @property
    def skeletons(self) -> list[Answer]:
        """Those that count for something now."""
        is_open = self._rules.falls.has_sighting
        return [*self._low_bodies.believed, *([self._sighted] if self._sighted and is_open else [])]

    @property
    def is_waiting(self) -> bool:
        return self._pending is not None

    def watch(self, now: float) -> None:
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
        if self._places:
            self._places.follow(now, self._rules.alerts.collapse_s)
        if self._pose_client.is_ready:
            self._pending = ask = self._next_ask(now)
            if ask:
                self._recent.append([now, ask.question.most_looks])
                self._pose_client.ask(self._scene.picture, ask.question)

    def _next_ask(self, now: float) -> Ask | None:
        while self._recent and now - self._recent[0][0] > 60:
            self._recent.popleft()
        spare = self._cap - int(sum(looks for _, looks in self._recent))
        places, lesser = self._places, spare - KEPT_FOR_FALLS
        if places and self._scene.restorings:  # Against the saved room, whoever lies there is foreground.
            places.call_off_sweep()
        if not places or self._rules.falls.table["incident"].any():  # Help is called already.
            return self._low_bodies.ask(now, spare) or self._newcomers.ask(now, lesser)
        return (
            self._low_bodies.ask(now, spare)
            or places.ask_about_suspects(now, spare - low_bodies.LOOKS)
            or self._newcomers.ask(now, lesser)
            or places.ask_in_sweep(now, lesser)
        )

    def _raise_fall(self, answer: Answer) -> bool:
        left, top, right, bottom = box = reading.box_of(answer)
        if not self._scene.ignored.covers((left + right) / 2, (top + bottom) / 2):
            self._rules.falls.open_sighting(box)
            self._sighted = answer
        return self._rules.falls.has_sighting
