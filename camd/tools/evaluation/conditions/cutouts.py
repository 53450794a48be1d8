"""Cuts a walking animal out of a fixed camera's video."""

from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from camd import Recording, SettingsError
from camd.tools.evaluation.conditions.canvas import Canvas, Layer, blurred, resized

LONGEST_S, WIDEST = 30.0, 640
SPAN_S = 3.0  # each stretch has its own background, as lamps come and go
CONTRAST = 9  # grey levels
AREAS = 0.003, 0.1  # of the picture
SHORTEST_WALK_S = 0.6
LIKENESS = 0.6  # the least overlap of its shapes in two frames running


class Placement(NamedTuple):
    time: float
    x: float
    luma: Layer
    opacity: Layer


@cache
def walks_in(video: Path) -> list[list[Placement]]:
    """Each run of frames through which the largest moving thing keeps its shape."""
    stretches: dict[int, list[tuple[float, np.ndarray]]] = {}
    with Recording(video) as recording:
        for frame in takewhile(lambda frame: frame.time < LONGEST_S, recording):
            luma, shrink = Canvas(frame).planes[0], max(frame.size[0] / WIDEST, 1)
            small = resized(luma, (round(frame.size[0] / shrink), round(frame.size[1] / shrink)))
            stretches.setdefault(int(frame.time / SPAN_S), []).append((frame.time, small.astype(np.uint8)))
    runs: list[list[Placement]] = [[]]
    for stretch in stretches.values():
        ground = np.median([luma for _, luma in stretch[:: 1 + len(stretch) // 12]], axis=0).astype(np.uint8)
        for time, picture in stretch:
            pose = _cut(time, picture, ground)
            if runs[-1] and not (pose and _follows(pose, runs[-1][-1])):
                runs.append([])
            if pose:
                runs[-1].append(pose)
    walks = [run for run in runs if run and _is_walk(run[0], run[-1])]
    if not walks:
        raise SettingsError(f"--animals: nothing walks clear of its background in the first 30 s of {video}")
    return walks


def _cut(time: float, luma: np.ndarray, ground: np.ndarray) -> Placement | None:
    changed = (cv2.blur(cv2.absdiff(luma, ground), (3, 3)) > CONTRAST).astype(np.uint8)
    closed = cv2.morphologyEx(changed, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))
    _, labels, stats, _ = cv2.connectedComponentsWithStats(closed)
    stats[0] = 0  # the background
    largest = stats[:, cv2.CC_STAT_AREA].argmax()
    left, top, width, height, area = stats[largest].tolist()
    if not AREAS[0] < area / luma.size < AREAS[1]:
        return None
    shape = labels[top : top + height, left : left + width] == largest
    part = luma[top : top + height, left : left + width].astype(np.float32)
    return Placement(time, left + width / 2, part, blurred(shape, 0.7))


def _follows(pose: Placement, last: Placement) -> bool:
    now, before = (resized(each.opacity, (16, 16)) for each in (pose, last))
    alike = np.minimum(now, before).sum() > LIKENESS * np.maximum(now, before).sum()
    return bool(alike) and abs(pose.x - last.x) < len(last.luma)


def _is_walk(first: Placement, last: Placement) -> bool:
    return last.time - first.time >= SHORTEST_WALK_S and abs(last.x - first.x) > first.luma.shape[1]
