"""Sorts a room's clips by where the camera stood, and finds where they join best."""

from itertools import combinations
from typing import NamedTuple

import cv2
import numpy as np

from camd.tools.evaluation.datasets import RoomClip
from camd.tools.evaluation.days.clips import CHANGED, DayClip

SAME_VIEW = 0.7  # correlation of edges; moved furniture leaves more, and a nudged camera less
_STRIDE = 4


class Join(NamedTuple):
    leave: int
    clip: DayClip
    enter: int


View = dict[DayClip, list[Join]]
"""The ways out of each clip."""


def sort_into_views(activities: list[RoomClip]) -> list[View]:
    """Joins are taken best first, and only until every clip of a view can be reached."""
    clips = [DayClip(activity) for activity in activities]
    joins: View = {clip: [] for clip in clips}
    group = {clip: number for number, clip in enumerate(clips)}
    pairs = [(*_closest_frames(a, b), a, b) for a, b in combinations(clips, 2) if _same_view(a, b)]
    for _, in_a, in_b, a, b in sorted(pairs, key=lambda pair: pair[0]):
        kept, merged = sorted((group[a], group[b]))
        if kept != merged:
            joins[a].append(Join(in_a, b, in_b))
            joins[b].append(Join(in_b, a, in_a))
            group = {clip: kept if number == merged else number for clip, number in group.items()}
    return [{clip: joins[clip] for clip in clips if group[clip] == n} for n in sorted(set(group.values()))]


def _same_view(a: DayClip, b: DayClip) -> bool:
    return a.room.shape == b.room.shape and float(_edges(a) @ _edges(b)) >= SAME_VIEW


def _edges(clip: DayClip) -> np.ndarray:
    room = cv2.resize(clip.room, (160, 120), interpolation=cv2.INTER_AREA).astype(np.float32)
    detail = cv2.GaussianBlur(room, (0, 0), 1) - cv2.GaussianBlur(room, (0, 0), 3)
    edges = np.tanh(2 * detail / (detail.std() + 1e-6)).ravel()
    return edges / (np.linalg.norm(edges) + 1e-6)


def _closest_frames(a: DayClip, b: DayClip) -> tuple[int, int, int]:
    """How many pixels differ between the two most alike frames, and which they are."""
    others = b.thumbs[::_STRIDE].astype(np.int16)
    costs = np.array([(np.abs(others - thumb) > CHANGED).sum(axis=(1, 2)) for thumb in a.thumbs[::_STRIDE]])
    in_a, in_b = np.unravel_index(costs.argmin(), costs.shape)
    return int(costs.min()), int(in_a) * _STRIDE, int(in_b) * _STRIDE
