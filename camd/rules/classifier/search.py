"""Searches the whole picture for someone lying: one look says where, and a closer one whether.

It finds only people who lie, since the model often takes someone on a chair for someone sitting on the floor.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from camd.classifier.questions import ANSWER_S, GRID, WHOLE, Answer, Question
from camd.geometry.boxes import Rect
from camd.rules.classifier import reading
from camd.rules.classifier.looks import Looks
from camd.rules.classifier.search_times import SearchTimes

# Fitted.
MIN_LYING_PATCHES = 1.0  # within a body's span, each counted by its probability
MIN_WHOLE_ODDS = -4.5  # log-odds for the whole picture, for it to get a closer look
LEAST_COUNTED_ODDS = -1.5  # The whole picture's count as no lower, since a small figure hardly raises them.
MIN_FOUND_ODDS = 0.3  # the mean log-odds of the whole picture, the closer window and the place in it
# Chosen.
WALKER_DOUBT = 1.0  # A finding must be this much plainer while someone walks about, or it is tried later.
BODY_SPAN = 6  # patches
BOX_DEVIATIONS = 1.8  # from the middle of a body's patches to its box's edge
_PATCHES = [(x, y, x + 1, y + 1) for y in range(GRID) for x in range(GRID)]


class Search:
    """With no drop to tell by, someone counts as found once a second search, `collapse_s` later, agrees."""

    def __init__(
        self,
        looks: Looks,
        times: SearchTimes,
        is_watched: Callable[[float, float], bool],
        found: Callable[[Rect], None],
    ) -> None:
        self._looks, self._times, self._is_watched, self._found = looks, times, is_watched, found
        rows, columns = looks.picture.shape[1:]
        self._question = Question((0, 0, columns, rows), (WHOLE, *_PATCHES))
        self._patch_size = np.array([columns, rows]) / GRID
        self._next: tuple[Question, Callable[[Answer], None]] | None = None
        """The question that the search under way waits for."""
        self._suspect: tuple[float, Rect] | None = None
        """When and where a first search found someone."""
        self._now = 0.0

    def follow(self, now: float, collapse_s: float) -> None:
        self._now, looks = now, self._looks
        overdue_s = now - self._suspect[0] - collapse_s if self._suspect else -math.inf
        if self._suspect and overdue_s >= 2 * ANSWER_S:  # Nothing has shown that they got up.
            self._found(self._suspect[1])
            self._next = self._suspect = None
        elif not (self._next or overdue_s >= 0 or (not self._suspect and self._times.is_due)):
            return
        elif not reading.is_readable(looks.thumbnail(self._question.edges)):
            self._next = None
            self._times.lose_sight()
        else:
            if not (self._next or self._suspect):
                self._times.note_search()
            self._next = self._next or (self._question, self._locate)
            looks.ask(*self._next)

    def call_off(self) -> None:
        """An alert brings help. Once it is over, an unfinished search is made again."""
        if self._next or self._suspect:
            self._times.lose_sight()
        self._next = self._suspect = None

    def _locate(self, answer: Answer) -> None:
        if not self._next:
            return
        whole, *patches = answer.scores
        middles = ((np.array(patch[:2]) + 0.5) * self._patch_size for patch in _PATCHES)
        watched = [self._is_watched(*middle) for middle in middles]
        box = _likeliest_body(np.reshape(np.exp([it["lying"] for it in patches]) * watched, (GRID, GRID)))
        whole_odds = reading.odds(whole, "lying")
        if box is not None and whole_odds > MIN_WHOLE_ODDS:
            left, top, right, bottom = (box * self._patch_size).ravel().tolist()
            place = left, top, right, bottom
        elif self._suspect:
            place = self._suspect[1]
        else:
            self._next = None
            return
        judge = partial(self._judge, place, whole_odds)
        self._next = reading.question_about(place, self._looks.picture.shape), judge

    def _judge(self, place: Rect, whole_odds: float, answer: Answer) -> None:
        if not self._next:
            return
        odds = (max(whole_odds, LEAST_COUNTED_ODDS) + 2 * reading.read(answer).lying_odds) / 3
        suspect, self._suspect, self._next = self._suspect, None, None
        if odds <= MIN_FOUND_ODDS:
            return
        if not suspect:
            self._suspect = self._now, place
        elif self._times.walked_at > suspect[0] and odds <= MIN_FOUND_ODDS + WALKER_DOUBT:
            self._times.lose_sight()
        else:
            self._found(place)


def _likeliest_body(lying: np.ndarray) -> np.ndarray | None:
    """Two corners, in patches, from each patch's probability of showing someone lying."""
    spans = np.lib.stride_tricks.sliding_window_view(lying, (BODY_SPAN, BODY_SPAN))
    sums = spans.sum(axis=(2, 3))
    top, left = np.unravel_index(sums.argmax(), sums.shape)
    if sums[top, left] < MIN_LYING_PATCHES:
        return None
    span, steps = spans[top, left] / sums[top, left], np.arange(BODY_SPAN) + 0.5
    shares = np.stack([span.sum(axis=0), span.sum(axis=1)])
    middle = shares @ steps
    reach = np.maximum(BOX_DEVIATIONS * np.sqrt(np.abs(shares @ steps**2 - middle**2)), 1)
    return np.asarray(np.clip(np.add([middle - reach, middle + reach], (left, top)), 0, GRID))
