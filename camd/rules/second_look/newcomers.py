"""Asks whether a track is a person before it raises its first zone alert. No alert waits for the answer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from camd.feedback import NO_PERSON, SEEN_PERSON, UNLOOKED
from camd.geometry.boxes import Rect
from camd.pose.questions import CLOSER_LOOKS, Answer, Question
from camd.rules.second_look import reading
from camd.rules.second_look.asking import UP, Ask, windows_on
from camd.tracking.state.tracks import LIVE, TENTATIVE

LOOKS = 1 + CLOSER_LOOKS
SMALLEST = 48  # pixels: below this, the model misses people too
LIKELY = 0.3  # the confidence from which an alert is near
NOBODY = -2.0  # presence
AGAIN_S, DOUBT_S = 1.5, 3.0
"""A doubt lapses unless it is renewed, so that a model that fails holds nothing back."""
MOST_UNCLEAR = 3
FIELDS = ["serial", "status", "left", "top", "right", "bottom", "shared", "area"]


@dataclass
class _Asked:
    at: float
    unclear: int = 0
    verdict: int = UNLOOKED
    answered_at: float = 0.0


class Newcomers:
    def __init__(self, tracks: np.ndarray, feedback: np.ndarray, mask: np.ndarray) -> None:
        self._tracks, self._feedback, self._mask = tracks, feedback[: len(tracks)], mask
        self._asked: dict[int, _Asked] = {}
        self._wanting: list[tuple[float, int, Rect]] = []

    def follow(self, now: float, armed: bool) -> None:
        asked, self._asked, self._wanting = self._asked, {}, []
        if not (armed or asked):
            return
        slots = np.flatnonzero(self._tracks["status"])
        verdicts = self._feedback[["person", "alerting"]][slots].tolist()
        for slot, track, (person, alerting) in zip(
            slots, self._tracks[FIELDS][slots].tolist(), verdicts, strict=True
        ):
            serial, status, left, top, right, bottom, shared, area = track
            box, last = (left, top, right, bottom), asked.get(serial)
            if last:
                self._asked[serial] = last
                if last.verdict == NO_PERSON and now - last.answered_at > DOUBT_S:
                    last.verdict = UNLOOKED
                self._feedback["looked"][slot] = last.verdict
            is_open = not last or (
                last.verdict != SEEN_PERSON and last.unclear < MOST_UNCLEAR and now - last.at >= AGAIN_S
            )
            near = armed and status in (TENTATIVE, LIVE) and person >= LIKELY and not alerting
            if near and is_open and area and not shared and self._is_in_full_view(box):
                self._wanting.append((person, serial, box))

    def ask(self, now: float, spare_looks: int) -> Ask | None:
        if not self._wanting or spare_looks < LOOKS:
            return None
        _, serial, box = max(self._wanting)
        asked = self._asked.setdefault(serial, _Asked(now))
        asked.at, mask = now, self._mask.copy()  # It will have walked on by the time of the answer.

        def settle(answer: Answer) -> None:
            is_person = reading.odds_on_a_body(answer) > 0 and reading.fits(answer, box, mask)
            asked.verdict = SEEN_PERSON if is_person else NO_PERSON if answer.presence < NOBODY else UNLOOKED
            asked.unclear, asked.answered_at = asked.unclear + (asked.verdict == UNLOOKED), now

        return Ask(Question(windows_on(box, [UP])), settle)

    def _is_in_full_view(self, box: Rect) -> bool:
        (left, top, right, bottom), (rows, columns) = box, self._mask.shape
        return (
            max(right - left, bottom - top) >= SMALLEST
            and left > 0
            and top > 0
            and right < columns
            and bottom < rows
        )
