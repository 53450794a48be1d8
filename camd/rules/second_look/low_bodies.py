"""Asks about a body that has come to rest low, and adds the answer to its odds of being down."""

from dataclasses import dataclass

import numpy as np

from camd.geometry.boxes import Rect
from camd.pose.questions import CLOSER_LOOKS, Answer, Question
from camd.rules.second_look import reading
from camd.rules.second_look.asking import DOWN, LEFT, RIGHT, UP, Ask, likeness, windows_on

TURNS = (UP, RIGHT, DOWN, LEFT)
LOOKS_PER_LOW_BODY = len(TURNS) + CLOSER_LOOKS
# Chosen.
ODDS_GAIN = 3.0  # its weights were fitted on few examples, and give milder odds than the shape's
MAX_ADDED_ODDS = 8.0
"""That an answer adds. A body whose odds are further against than this is not asked about."""
MAX_MOVED_LIKENESS = 0.6  # likeness to the box that was asked about
FIRST_WAIT_S, LONGEST_WAIT_S = 1.0, 120.0  # the first doubles with each question about one body
FIELDS = ["serial", "left", "top", "right", "bottom", "odds", "look", "undecided"]


@dataclass
class _Asked:
    box: Rect
    again_at: float
    wait_s: float
    answer: Answer | None = None

    def settle(self, answer: Answer) -> None:
        self.answer = answer


class LowBodies:
    def __init__(self, bodies: np.ndarray, mask: np.ndarray) -> None:
        self._bodies, self._mask = bodies, mask
        self._asked: dict[int, _Asked] = {}
        self._wanting: list[tuple[float, int, Rect]] = []

    @property
    def believed(self) -> list[Answer]:
        serials = self._bodies["serial"][self._bodies["look"] > 0].tolist()
        return [answer for serial in serials if (it := self._asked.get(serial)) and (answer := it.answer)]

    def follow(self, now: float) -> None:
        """A skeleton counts for as long as the body still fits it."""
        asked, self._asked, self._wanting = self._asked, {}, []
        for row, (serial, left, top, right, bottom, odds, old, undecided) in enumerate(
            self._bodies[FIELDS].tolist()
        ):
            if not serial:
                continue
            box, last = (left, top, right, bottom), asked.get(serial)
            if last:
                self._asked[serial] = last
            self._bodies["look"][row] = look = self._weigh(row, last.answer, box) if last else 0.0
            shape_odds = odds - old
            if (
                undecided
                and not look
                and shape_odds > -MAX_ADDED_ODDS
                and _is_due(last, box, shape_odds, now)
            ):
                self._wanting.append((odds, serial, box))

    def ask(self, now: float, spare_looks: int) -> Ask | None:
        if not self._wanting or spare_looks < LOOKS_PER_LOW_BODY:
            return None
        _, serial, box = max(self._wanting)
        wait_s = min(2 * last.wait_s, LONGEST_WAIT_S) if (last := self._asked.get(serial)) else FIRST_WAIT_S
        self._asked[serial] = asked = _Asked(box, now + wait_s, wait_s)
        return Ask(Question(windows_on(box, TURNS)), asked.settle)

    def _weigh(self, row: int, answer: Answer | None, box: Rect) -> float:
        """Finding nobody, or nobody lying, takes nothing from the odds: the model misses plain falls."""
        odds = min(ODDS_GAIN * reading.odds_on_a_body(answer), MAX_ADDED_ODDS) if answer else 0.0
        if not (answer and odds > 0 and reading.fits(answer, box, self._mask)):
            return 0.0
        is_lying = reading.is_lying(answer)
        self._bodies["seen_lying"][row] |= is_lying
        self._bodies["seen_braced"][row] |= reading.is_upright(answer)
        return odds * is_lying


def _is_due(last: _Asked | None, box: Rect, shape_odds: float, now: float) -> bool:
    """A body is asked about again if it has moved or looks down, or if the answer was lost."""
    return not last or (
        now >= last.again_at
        and (not last.answer or shape_odds > 0 or likeness(last.box, box) < MAX_MOVED_LIKENESS)
    )
