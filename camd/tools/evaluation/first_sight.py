"""How long a labelled person is wholly in view before they have a track, and before it trespasses.

The wait starts at the first frame in which their box is clear of the picture's edges, hidden or not. The
whole picture is the zone, whatever the settings say. People labelled for under 1.5 s from then are left out,
and those never found count against the shares and the medians.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import msgspec
import numpy as np

from camd.tools.evaluation.summary import median, percent
from camd.tools.evaluation.tracking import MATCH_IOU, Rows, match_boxes
from camd.tools.evaluation.trespass import DEADLINE_SECONDS

TRACK_SECONDS = 1.5
_ROUNDING = 0.001  # of a timestamp


class FirstSightScore(msgspec.Struct, frozen=True):
    """A median is None when half of the people or more were never found."""

    people: int
    tracked_in_time: float | None
    median_to_track: float | None
    never_tracked: int
    alerted_in_time: float | None
    median_to_trespass: float | None
    never_alerted: int


class Wait(NamedTuple):
    """One person's, in seconds. Infinite for never."""

    track: float
    trespass: float


class Sightings:
    def __init__(self) -> None:
        self._in_view: dict[float, float] = {}
        self._last_seen: dict[float, float] = {}
        self._tracked: dict[float, float] = {}
        self._alerted: dict[float, float] = {}

    def add(
        self, time: float, size: tuple[int, int], truth: Rows, result: Rows, trespassers: set[int | None]
    ) -> None:
        """One frame's rows, in pixels. `trespassers` are the tracks that have raised a trespass so far."""
        # Labels are often cut off at the picture's edge, so a box that touches it is not whole.
        whole = np.all((truth[:, 2:4] > 1) & (truth[:, 2:4] + truth[:, 4:6] < np.subtract(size, 1)), axis=1)
        for person in truth[whole, 1]:
            self._in_view.setdefault(person, time)
        self._last_seen.update(dict.fromkeys(truth[:, 1], time))
        people, tracks = match_boxes(truth[:, 2:], result[:, 2:], MATCH_IOU)
        for person, track in zip(truth[people, 1], result[tracks, 1], strict=True):
            self._tracked.setdefault(person, time)
            if track in trespassers:
                self._alerted.setdefault(person, time)

    def waits(self) -> list[Wait]:
        """Of those who stayed long enough to be found late."""
        return [
            Wait(*(max(found.get(person, math.inf) - since, 0.0) for found in (self._tracked, self._alerted)))
            for person, since in self._in_view.items()
            if self._last_seen[person] - since >= TRACK_SECONDS - _ROUNDING
        ]


def score_first_sight(waits: Sequence[Wait]) -> FirstSightScore:
    return FirstSightScore(
        len(waits),
        *_summary([wait.track for wait in waits], TRACK_SECONDS),
        *_summary([wait.trespass for wait in waits], DEADLINE_SECONDS),
    )


def _summary(delays: list[float], deadline: float) -> tuple[float | None, float | None, int]:
    in_time, middle = sum(delay <= deadline + _ROUNDING for delay in delays), median(delays)
    return percent(in_time, len(delays)), None if middle == math.inf else middle, delays.count(math.inf)
