"""Asks whether a track is a person before it raises its first zone alert. No alert waits for the answer."""

from dataclasses import dataclass

import numpy as np

from camd.feedback import NO_PERSON, SEEN_PERSON, UNLOOKED
from camd.geometry.boxes import Rect
from camd.people.people import People
from camd.pose.questions import CLOSER_LOOKS, Answer, Question
from camd.rules.second_look import reading
from camd.rules.second_look.asking import UP, Ask, windows_on

LOOKS_PER_NEWCOMER = 1 + CLOSER_LOOKS
# Chosen.
MIN_FIGURE_PIXELS = 48  # pixels: below this, the model misses people too
MIN_CONFIDENCE = 0.3  # from which an alert is near
MAX_PRESENCE_OF_NOBODY = -2.0
AGAIN_S, DOUBT_S = 1.5, 3.0
"""A doubt lapses unless it is renewed, so that a model that fails holds nothing back."""
MAX_UNCLEAR = 3


@dataclass
class _Asked:
    at: float
    unclear: int = 0
    verdict: int = UNLOOKED
    answered_at: float = 0.0


class Newcomers:
    def __init__(self, people: People, feedback: np.ndarray, mask: np.ndarray) -> None:
        self._people, self._feedback, self._mask = people, feedback, mask
        self._asked: dict[int, _Asked] = {}
        self._wanting: list[tuple[float, int, Rect]] = []

    def follow(self, now: float, armed: bool) -> None:
        asked, self._asked, self._wanting = self._asked, {}, []
        for person in self._people.everyone() if armed or asked else ():
            if last := asked.get(person.track):
                self._asked[person.track] = last
                if last.verdict == NO_PERSON and now - last.answered_at > DOUBT_S:
                    last.verdict = UNLOOKED
            if person.slot < 0:
                continue
            if last:
                self._feedback["looked"][person.slot] = last.verdict
            is_open = not last or (
                last.verdict != SEEN_PERSON and last.unclear < MAX_UNCLEAR and now - last.at >= AGAIN_S
            )
            near = (
                armed and person.confidence >= MIN_CONFIDENCE and not self._feedback["alerting"][person.slot]
            )
            if (
                near
                and is_open
                and person.shown
                and not person.is_merged
                and self._is_in_full_view(person.shown)
            ):
                self._wanting.append((person.confidence, person.track, person.shown))

    def ask(self, now: float, spare_looks: int) -> Ask | None:
        if not self._wanting or spare_looks < LOOKS_PER_NEWCOMER:
            return None
        _, serial, box = max(self._wanting)
        asked = self._asked.setdefault(serial, _Asked(now))
        asked.at, mask = now, self._mask.copy()  # It will have walked on by the time of the answer.

        def settle(answer: Answer) -> None:
            is_person = reading.odds_on_a_body(answer) > 0 and reading.fits(answer, box, mask)
            asked.verdict = (
                SEEN_PERSON
                if is_person
                else NO_PERSON
                if answer.presence < MAX_PRESENCE_OF_NOBODY
                else UNLOOKED
            )
            asked.unclear, asked.answered_at = asked.unclear + (asked.verdict == UNLOOKED), now

        return Ask(Question(windows_on(box, [UP])), settle)

    def _is_in_full_view(self, box: Rect) -> bool:
        (left, top, right, bottom), (rows, columns) = box, self._mask.shape
        return (
            max(right - left, bottom - top) >= MIN_FIGURE_PIXELS
            and left > 0
            and top > 0
            and right < columns
            and bottom < rows
        )
