"""Keeps what is known of one place fresh: it looks again when the picture there changes, and now and then."""

import math
from functools import partial

import numpy as np

from camd.classifier.questions import ANSWER_S
from camd.geometry.boxes import Rect, contains
from camd.rules.classifier import reading
from camd.rules.classifier.looks import Looks
from camd.rules.classifier.reading import NO_ANSWER, TOO_DARK, Sight
from camd.runtime.backoff import Backoff

# Chosen. Each pause between looks doubles for as long as they agree.
PAUSES_IF_CHANGED_S, PAUSES_IF_UNCHANGED_S = (3.0, 45.0), (60.0, 600.0)
COMPARE_S = 0.45
MIN_BLOCK_CHANGE, MIN_CHANGED_SHARE = 0.12, 0.05  # of the mean luma, and of the blocks
MAX_UNSETTLED_S = 8.0  # A look waits for the picture to keep still, but no longer than this.


class FreshSight:
    def __init__(self, looks: Looks) -> None:
        self.sight: Sight | None = None
        self.seen_at = -math.inf
        """When the picture behind `sight` was taken."""
        self._looks = looks
        self._pauses = Backoff(*PAUSES_IF_CHANGED_S), Backoff(*PAUSES_IF_UNCHANGED_S)
        self._again_if_changed_at = self._again_at = self._compare_at = -math.inf
        self._changed_at = self._wanted_at = math.inf
        self._window: Rect = (0, 0, 0, 0)
        self._seen = self._latest = np.zeros(0)

    @property
    def is_current(self) -> bool:
        """The picture is still as it was at the last look."""
        return self._changed_at == self._wanted_at == math.inf

    def want(self, now: float) -> None:
        self._wanted_at = min(self._wanted_at, now)

    def follow(self, place: Rect, now: float, is_urgent: bool) -> None:
        if now >= self._again_at or (now >= self._compare_at and self._has_changed(place, now)):
            self.want(now)
        if self._wanted_at == math.inf:
            return
        looks = self._looks
        question = reading.question_about(place, looks.picture.shape, is_urgent)
        note = partial(self._note, now, question.edges, thumbnail := looks.thumbnail(question.edges))
        is_dark = not reading.is_readable(thumbnail)
        # An earlier answer stands through a blink of darkness, or a restart of the model.
        if now - self._wanted_at >= ANSWER_S or (not self.sight and (is_dark or looks.client.has_failed)):
            note(Sight(TOO_DARK if is_dark else NO_ANSWER))
        elif not is_dark:
            looks.ask(question, lambda answer: note(reading.read(answer)))

    def _note(self, now: float, window: Rect, thumbnail: np.ndarray, sight: Sight) -> None:
        if not (self.sight and sight.agrees_with(self.sight)):
            for pause in self._pauses:
                pause.reset()
        self.sight, self.seen_at = sight, now
        self._again_if_changed_at, self._again_at = (now + pause.next() for pause in self._pauses)
        self._window, self._seen, self._latest = window, thumbnail, thumbnail
        self._changed_at = self._wanted_at = math.inf

    def _has_changed(self, place: Rect, now: float) -> bool:
        """Someone who only walks past leaves the picture as it was."""
        before, self._latest = self._latest, self._looks.thumbnail(self._window)
        self._compare_at = now + COMPARE_S
        has_left = not contains(self._window, (place[0] + place[2]) / 2, (place[1] + place[3]) / 2)
        is_changed = has_left or _differ(self._seen, self._latest)
        self._changed_at = min(self._changed_at, now) if is_changed else math.inf
        if not is_changed or now < self._again_if_changed_at:
            return False
        return now - self._changed_at > MAX_UNSETTLED_S or not _differ(before, self._latest)


def _differ(thumbnail: np.ndarray, other: np.ndarray) -> bool:
    """Each is taken against its own mean, so that a drift of the light is no change."""
    change = thumbnail / (thumbnail.mean() + 1) - other / (other.mean() + 1)
    return bool(np.mean(np.abs(change) > MIN_BLOCK_CHANGE) > MIN_CHANGED_SHARE)
