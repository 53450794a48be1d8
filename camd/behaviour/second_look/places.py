"""Looks for someone lying whom no foreground shows: anywhere after a start, or where a person vanished."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from camd.behaviour.second_look import reading
from camd.behaviour.second_look.asking import DOWN, LEFT, RIGHT, Ask, likeness
from camd.feedback import PERSON
from camd.geometry.boxes import Rect, contains
from camd.pose.questions import Answer, Question, Window

TURNS = (RIGHT, LEFT, DOWN)
# The middle's row and the side, in picture heights. Neighbours overlap by more than half.
ROWS = ((0.58, 0.62), (0.8, 0.62), (0.72, 1.0))
STRIDE = 0.45
FOLLOWED = 8  # of the first glances
CALM_S = 5.0  # with nobody walking. Whoever walks can help, and passes for lying when they stoop.
STRETCHED = 1.5  # a window's side, in statures
EDGE = 0.03  # of the picture's height
ON_FOREGROUND = 0.5
FIELDS = ["serial", "left", "top", "right", "bottom", "stood_top", "stood_foot", "person", "since_walking"]


def sweep(size: tuple[int, int]) -> list[Window]:
    width, height = size
    windows = []
    for row, side in ROWS:
        count = max(min(round(width / (STRIDE * side * height)) - 1, 8), 1)
        xs = [width * (index + 1) / (count + 1) for index in range(count)]
        windows += [Window(x, row * height, side * height, turn) for x in xs for turn in TURNS]
    return windows


class Places:
    def __init__(self, bodies: np.ndarray, mask: np.ndarray, found: Callable[[Answer], None]) -> None:
        self._bodies, self._mask, self._found = bodies, mask, found
        self._unswept = deque(sweep(mask.shape[::-1]))
        self._glances: list[Answer] = []
        self._vanished: deque[Question] = deque(maxlen=2)
        self._people: dict[int, tuple[Rect, float]] = {}
        self._calm_at = CALM_S

    def call_off_sweep(self) -> None:
        self._unswept.clear()
        self._glances.clear()

    def follow(self, now: float) -> None:
        before, self._people = self._people, {}
        for serial, left, top, right, bottom, head, foot, person, walked in self._bodies[FIELDS].tolist():
            if serial and person >= PERSON:
                self._people[serial] = (left, top, right, bottom), foot - head
                self._calm_at = max(self._calm_at, now + CALM_S - walked)
        for serial, (box, stature) in before.items():
            if serial not in self._people and self._is_unexplained(box):
                x, y = (box[0] + box[2]) / 2, box[3] - min(box[3] - box[1], stature / 2) / 2
                self._vanished.append(Question([Window(x, y, STRETCHED * stature, turn) for turn in TURNS]))

    def ask_about_vanished(self, now: float, spare_looks: int) -> Ask | None:
        if self._vanished and now >= self._calm_at and self._vanished[0].most_looks <= spare_looks:
            return Ask(self._vanished.popleft(), self._judge)
        return None

    def ask_in_sweep(self, now: float, spare_looks: int) -> Ask | None:
        """A glance at each window, and then a closer look at the likeliest."""
        if now < self._calm_at or not (self._unswept or self._glances):
            return None
        if self._unswept:
            ask = Ask(Question([self._unswept[0]], closely=False), self._note_glance)
        else:
            ask = Ask(Question([self._glances[0].window]), partial(self._note_closer_look, self._glances[0]))
        return ask if ask.question.most_looks <= spare_looks else None

    def _note_glance(self, answer: Answer) -> None:
        if self._unswept:
            self._unswept.popleft()
            self._glances = sorted([*self._glances, answer], key=lambda it: -it.promise)[:FOLLOWED]

    def _note_closer_look(self, glance: Answer, answer: Answer) -> None:
        self._glances = [it for it in self._glances if it is not glance]
        self._judge(answer)

    def _judge(self, answer: Answer) -> None:
        believed = reading.odds(reading.signs_unaided(answer, len(self._mask)), reading.UNAIDED) > 0
        # What is foreground has a body, which is weighed with all that is known of it.
        if (
            believed
            and reading.is_lying(answer)
            and reading.on_foreground(answer, self._mask) < ON_FOREGROUND
        ):
            overlaps = [it for it in self._glances if likeness(reading.box_of(it), reading.box_of(answer))]
            self._glances = [it for it in self._glances if it not in overlaps]  # They are the same person.
            self._found(answer)

    def _is_unexplained(self, box: Rect) -> bool:
        """They neither left the picture nor became part of another body."""
        (rows, columns), x, y = self._mask.shape, (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
        at_a_side = box[0] < EDGE * rows or box[2] > columns - EDGE * rows
        return not at_a_side and not any(contains(other, x, y) for other, _ in self._people.values())
