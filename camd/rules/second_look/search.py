"""Looks for someone lying whom no foreground shows: anywhere after a start, or where a person vanished."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from camd.geometry.boxes import Rect, contains
from camd.people.people import People
from camd.pose.questions import Answer, Question, Window
from camd.rules.second_look import reading
from camd.rules.second_look.asking import DOWN, LEFT, RIGHT, UP, Ask

LYING_TURNS = (RIGHT, LEFT, DOWN)
# Chosen. Each row of windows has its middle and its side, in picture heights. They overlap by over half.
SWEEP_ROWS = ((0.55, 0.5), (0.72, 0.5), (0.88, 0.5), (0.72, 0.9))
STRIDE, MAX_ACROSS = 0.45, 8
CLOSER_GLANCES = 14  # how many of the likeliest windows are looked at again
MIN_ODDS_TO_REPEAT = -1.0  # log-odds
LEFT_BY_DOOR_ODDS = 1.0  # log-odds against someone who vanished: most went through a door, many times a day
NOBODY_WALKING_S = 5.0  # Whoever walks can help, and passes for lying when they stoop.
MAX_PUT_OFF_S = 15.0  # After so much walking about, nobody lies there unnoticed.
VANISHED_WINDOW = 1.5  # its side, in statures
UPRIGHT_WINDOWS = (1.4, 2.2)  # their sides, in lengths of a skeleton that may be only someone's legs
SIDE_MARGIN = 0.03  # of the picture's height
MAX_FOREGROUND_SHARE = 0.5  # of a skeleton's bones


def sweep(size: tuple[int, int]) -> list[Window]:
    width, height = size
    windows = []
    for row, side in SWEEP_ROWS:
        count = max(min(round(width / (STRIDE * side * height)) - 1, MAX_ACROSS), 1)
        xs = [width * (index + 1) / (count + 1) for index in range(count)]
        windows += [Window(x, row * height, side * height, turn) for x in xs for turn in LYING_TURNS]
    return windows


def _taller_windows(answer: Answer) -> list[Window]:
    left, top, right, bottom = reading.box_of(answer)
    sides = (times * math.hypot(right - left, bottom - top) for times in UPRIGHT_WINDOWS)
    return [Window((left + right) / 2, bottom - 0.45 * side, side, UP) for side in sides]


class FloorSearch:
    def __init__(self, people: People, mask: np.ndarray, found: Callable[[Answer], bool]) -> None:
        """`found` says whether it raised an alert."""
        self._people, self._mask, self._found = people, mask, found
        self._unswept = deque(sweep(mask.shape[::-1]))
        self._glances: list[Answer] = []
        self._vanished: deque[tuple[float, Question]] = deque(maxlen=2)
        self._check: Ask | None = None
        self._unwalked_at, self._down_since = NOBODY_WALKING_S, -1.0
        self._put_off_s = self._followed_at = 0.0

    def call_off_sweep(self) -> None:
        self._unswept.clear()
        self._glances.clear()

    def follow(self, now: float, collapse_s: float) -> None:
        """With no drop to tell by, people are looked for only once they have been down for `collapse_s`."""
        if self._down_since > 0 and now < self._unwalked_at:
            self._put_off_s += now - self._followed_at
        if self._put_off_s > MAX_PUT_OFF_S:
            self.call_off_sweep()
        everyone = self._people.everyone()
        bodies = [person.body for person in everyone if person.body]
        self._unwalked_at = max([self._unwalked_at, *(body.walked_at + NOBODY_WALKING_S for body in bodies)])
        for time, (_, box, stature, _) in (person.vanished for person in everyone if person.vanished):
            if time > self._followed_at and self._is_unexplained(box, [body.edges for body in bodies]):
                x, y = (box[0] + box[2]) / 2, box[3] - min(box[3] - box[1], stature / 2) / 2
                windows = [Window(x, y, VANISHED_WINDOW * stature, turn) for turn in LYING_TURNS]
                self._vanished.append((now, Question(windows, jostled=True)))
        self._down_since, self._followed_at = now - collapse_s, now

    def ask_about_suspects(self, now: float, spare_looks: int) -> Ask | None:
        """A likely skeleton is checked, and then the places where people vanished."""
        if self._check:
            ask = self._check
        elif self._vanished and now >= self._unwalked_at and self._vanished[0][0] <= self._down_since:
            ask = Ask(self._vanished[0][1], partial(self._note_search, self._vanished[0]))
        else:
            return None
        return ask if ask.question.most_looks <= spare_looks else None

    def ask_in_sweep(self, now: float, spare_looks: int) -> Ask | None:
        """A glance at each window, and then a closer look at the likeliest."""
        if now < self._unwalked_at or self._down_since < 0 or not (self._unswept or self._glances):
            return None
        if self._unswept:
            ask = Ask(Question([self._unswept[0]], closely=False), self._note_glance)
        else:
            ask = Ask(Question([self._glances[0].window], jostled=True), self._note_closer_look)
        return ask if ask.question.most_looks <= spare_looks else None

    def _note_glance(self, answer: Answer) -> None:
        if self._unswept:
            self._unswept.popleft()
            self._glances = sorted([*self._glances, answer], key=lambda it: -it.promise)[:CLOSER_GLANCES]

    def _note_closer_look(self, answer: Answer) -> None:
        del self._glances[:1]
        self._suspect(answer)

    def _note_search(self, place: tuple[float, Question], answer: Answer) -> None:
        if place in self._vanished:
            self._vanished.remove(place)
        self._suspect(answer, LEFT_BY_DOOR_ODDS)

    def _suspect(self, answer: Answer, doubt: float = 0.0) -> None:
        if self._odds(answer) - doubt > MIN_ODDS_TO_REPEAT:
            question = Question([answer.window], jostled=True)
            self._check = Ask(question, partial(self._note_repeat, answer, doubt))

    def _note_repeat(self, first: Answer, doubt: float, second: Answer) -> None:
        """The best of many tries is partly luck, so it is averaged with a second answer."""
        self._check = None
        if (self._odds(first) + self._odds(second)) / 2 > doubt:
            self._check = Ask(Question(_taller_windows(second)), partial(self._judge, second))

    def _judge(self, lying: Answer, taller: Answer) -> None:
        self._check = None
        if not reading.is_part_of_upright(lying, taller) and self._found(lying):
            self.call_off_sweep()  # It would find the same person again.

    def _odds(self, answer: Answer) -> float:
        # What is foreground has a body, which is weighed with all that is known of it.
        is_hidden = reading.on_foreground(answer, self._mask) < MAX_FOREGROUND_SHARE
        if is_hidden and reading.is_lying(answer):
            return reading.odds_unaided(answer, len(self._mask))
        return -math.inf

    def _is_unexplained(self, box: Rect, others: list[Rect]) -> bool:
        """They neither left the picture nor became part of another body."""
        (rows, columns), x, y = self._mask.shape, (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
        at_a_side = box[0] < SIDE_MARGIN * rows or box[2] > columns - SIDE_MARGIN * rows
        return not at_a_side and not any(contains(other, x, y) for other in others)
