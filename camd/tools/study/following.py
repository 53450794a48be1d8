"""A single-target follow, made from tracks that camd started by itself.

The first box is held, and scored, until a track of half to twice its height is near. The nearest such track
is followed while it is reported. Then its last box is held and the search restarts, without the tracks that
were seen alongside it. So a poor box can pick the wrong person, but cannot spoil a model.
"""

import math

import numpy as np

from camd.tools.evaluation.runs import Run
from camd.tools.evaluation.tracking import Rows
from camd.tools.study.overlap import Values, weighted_overlap

# A track is taken up within this many of the held box's heights: at once, more each second, and at most.
REACH, REACH_PER_S, FARTHEST = 0.5, 1.0, 1.5
SIZE_RATIO = 2.0


def follow(run: Run, first_frame: int, first_box: Values) -> Values:
    """A box for each frame from `first_frame` on. The labels play no part."""
    boxes, held, seen_at = [], first_box, run.times[first_frame - 1]
    followed, others = None, np.zeros(0)
    first_seen: dict[float, tuple[float, Values]] = {}
    for tracks, now in zip(run.tracks[first_frame - 1 :], run.times[first_frame - 1 :], strict=True):
        for track in tracks:
            first_seen.setdefault(track[1], (now, _centre(track[2:])))
        own = tracks[tracks[:, 1] == followed]
        if not len(own):  # whoever was seen at the same time as the target is not the target
            own = _nearest(tracks[~np.isin(tracks[:, 1], others)], first_seen, held, seen_at, now)
        if len(own):
            followed, held, seen_at = own[0, 1], own[0, 2:], now
            others = tracks[tracks[:, 1] != followed, 1]
        boxes.append(held)
    return np.array(boxes)


def awso(run: Run, target: Rows, first_box: Values | None = None) -> float:
    """The mean weighted overlap over the target's labelled frames, by default from its true first box."""
    frames = target[:, 0].astype(int)
    boxes = follow(run, frames[0], target[0, 2:] if first_box is None else first_box)
    return float(weighted_overlap(boxes[frames - frames[0]], target[:, 2:]).mean())


def best_track_awso(run: Run, target: Rows) -> float:
    """With the best track of each frame, chosen by the labels: what the choice of track has cost."""
    overlaps = [weighted_overlap(run.tracks[int(row[0]) - 1][:, 2:], row[2:]) for row in target]
    return float(np.mean([overlap.max(initial=0) for overlap in overlaps]))


def poor_boxes(box: Values, overlap: float) -> list[Values]:
    """Eight moved boxes and two resized, whose common area with `box` is this share of the two's mean."""
    corner, size = box[:2], box[2:]
    boxes = []
    for way in ((x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y):
        shift = 1 - (math.sqrt(overlap) if all(way) else overlap)
        boxes.append(np.concatenate([corner + shift * size * way, size]))
    smaller = math.sqrt(overlap / (2 - overlap))
    for scale in smaller, 1 / smaller:
        boxes.append(np.concatenate([corner + size * (1 - scale) / 2, size * scale]))
    return boxes


def _nearest(
    tracks: Rows, first_seen: dict[float, tuple[float, Values]], held: Values, seen_at: float, now: float
) -> Rows:
    """The one track to take up, or none. Paths are traced back, as a runner is soon far from the box."""
    height, distances = max(held[3], 1.0), []
    for track in tracks:
        (since, first), centre = first_seen[track[1]], _centre(track[2:])
        back_then = centre + (first - centre) * (now - seen_at) / (now - since) if now > since else centre
        away = min(math.dist(place, _centre(held)) for place in (centre, back_then)) / height
        distances.append(away if 1 / SIZE_RATIO < track[5] / height < SIZE_RATIO else math.inf)
    if min(distances, default=math.inf) >= min(REACH + REACH_PER_S * (now - seen_at), FARTHEST):
        return tracks[:0]
    return tracks[[np.argmin(distances)]]


def _centre(box: Values) -> Values:
    return box[:2] + box[2:] / 2
