"""Answers for the classifier's rules, from a script. The model's own answers are tested on real footage."""

import math

import numpy as np

from camd.classifier.looking import score
from camd.classifier.questions import GRID, Answer
from camd.classifier.weights import WIDTH
from tests.support.staging import Run

GROUPS = list(score(np.zeros((1, WIDTH), np.float32), "floor")[0])


def scores(**shares):
    """What is left over is shared between the other groups."""
    rest = (1 - sum(shares.values())) / (len(GROUPS) - len(shares))
    return {group: math.log(shares.get(group, rest)) for group in GROUPS}


class Scripted:
    """`at_place(time)` is the group that a close look sees, its shares, or None for a lost answer.

    `lying(time)` is the box, in fractions, in which a search sees someone, or None.
    """

    has_failed = False

    def __init__(self, at_place, lying=lambda time: None, delay_s=0.0):
        self.at_place, self.lying, self.delay_s = at_place, lying, delay_s
        self.looks, self.searches, self.woken = [], [], []
        self.clock = lambda: 0.0
        self._answer = None

    @property
    def is_ready(self):
        return self._answer is None and not self.has_failed

    def wake(self):
        self.woken.append(self.clock())

    def ask(self, picture, question):
        now = self.clock()
        if len(question.regions) > GRID:
            self.searches.append(now)
            found = [self._in_search(region, self.lying(now)) for region in question.regions]
        else:
            self.looks.append(now)
            seen = self.at_place(now)
            found = seen and [scores(**({seen: 0.98} if isinstance(seen, str) else seen))] * 2
        self._answer = (now + self.delay_s, Answer(found)) if found else None

    def answer(self):
        if self._answer and self.clock() >= self._answer[0]:
            (_, answer), self._answer = self._answer, None
            return answer
        return None

    @staticmethod
    def _in_search(region, box):
        left, top, right, bottom = (edge / GRID for edge in region)
        touches = box and left < box[2] and right > box[0] and top < box[3] and bottom > box[1]
        return scores(lying=0.9) if touches else scores(thing=0.99)


class ScriptedRun(Run):
    def __init__(self, stage, client, **tables):
        super().__init__(
            stage, client=client, classifier={"enabled": True}, alerts={"armed": False}, **tables
        )
        self.client = client
        client.clock = lambda: self._index / stage.fps

    @property
    def rings(self):
        return [event for event in self.of("fall", "confirmed") if "repeat" not in event.evidence]
