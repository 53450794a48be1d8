"""Refining the last frames of all trajectories together. Nothing here feeds back into live tracking.

Conjugate gradients start from the last frame's solution, where the publication uses a swarm.
"""

import math
from typing import Annotated

import numpy as np

from camd.geometry.fields import x_position
from camd.kernels import Array, Row, kernel, routine
from camd.tracking.state.tracks import EMPTY, Tracks, is_active, seen_body
from camd.tracking.trails.smoothing import Doubles1, smooth_path

WINDOW_FRAMES = 20
# A track's last boxes as centre x, centre y, width and height, the newest last.
RECENT_BOXES = np.dtype(
    [
        ("serial", "i8"),
        ("id", "i8"),
        ("x", x_position()),  # the track's: centres are measured from it, so that they turn with a panorama
        ("seen", "f4", (4, WINDOW_FRAMES)),
        ("refined", "f4", (4, WINDOW_FRAMES)),
        ("weights", "f4", WINDOW_FRAMES),  # 0 where it was not seen
        ("start", "i8"),  # the first point that is part of the trajectory
        ("end", "i8"),  # and one past the last at which it was seen
    ]
)
Recents = Annotated[np.ndarray, Array(RECENT_BOXES)]
# Chosen, not fitted.
BASE_ERROR = 0.03  # heights, added to each measurement's own
ANCHOR_WEIGHT = 400.0  # ties the oldest point to its place, as its past has left the window
PERSONAL_SPACE = 0.15  # heights
EXCLUSION_WEIGHT = 30.0


@kernel
def slide(tracks: Tracks, recents: Recents) -> None:
    """Move each window on by a frame, and add what was seen in this one."""
    for slot in range(len(tracks)):
        track, recent = tracks[slot], recents[slot]
        if track.status == EMPTY:
            recent.serial = recent.id = recent.end = 0
            continue
        if recent.serial != track.serial:
            recent.serial, recent.start, recent.end = track.serial, WINDOW_FRAMES, 0
        if recent.end <= 1:  # out of sight for a whole window: too long a gap to bridge
            recent.start = WINDOW_FRAMES
        recent.id, recent.start, recent.end = track.id, max(recent.start - 1, 0), max(recent.end - 1, 0)
        left, top, right, bottom = seen_body(track)
        box = ((left + right) / 2 - track.x, (top + bottom) / 2, 1.0 * right - left, 1.0 * bottom - top)
        for i in range(WINDOW_FRAMES):
            recent.seen[0, i] -= track.x - recent.x
            recent.refined[0, i] -= track.x - recent.x
        recent.x = track.x
        for part in range(4):
            for i in range(WINDOW_FRAMES - 1):
                recent.seen[part, i] = recent.seen[part, i + 1]
                recent.refined[part, i] = recent.refined[part, i + 1]
            recent.seen[part, -1] = recent.refined[part, -1] = box[part]
        for i in range(WINDOW_FRAMES - 1):
            recent.weights[i] = recent.weights[i + 1]
        recent.weights[-1] = 0
        if is_active(track) and track.seen_error > 0:
            recent.weights[-1], recent.end = 1 / (track.seen_error + BASE_ERROR) ** 2, WINDOW_FRAMES


@kernel
def refine(recents: Recents, steps: Doubles1, scratch: Doubles1) -> None:
    """Lower the joint energy one trajectory at a time, with the others held still."""
    for recent in recents:
        start, count = recent.start, recent.end - recent.start
        if recent.id == 0 or recent.end < WINDOW_FRAMES or count < 3:
            continue
        path, pulls = scratch[:count], scratch[2 * WINDOW_FRAMES :]
        weights = scratch[WINDOW_FRAMES : WINDOW_FRAMES + count]
        for part in range(4):
            for i in range(count):
                path[i], weights[i] = recent.refined[part, start + i], recent.weights[start + i]
                pulls[i] = weights[i] * recent.seen[part, start + i]
                if part < 2 and weights[i] > 0:
                    pulls[i] += _push(recents, recent, part, start + i)
            if start == 0:
                weights[0], pulls[0] = weights[0] + ANCHOR_WEIGHT, pulls[0] + ANCHOR_WEIGHT * path[0]
            smooth_path(path, weights, pulls, steps[start:], scratch[3 * WINDOW_FRAMES :])
            for i in range(count):
                recent.refined[part, start + i] = path[i] if part < 2 else max(path[i], 1.0)


@routine
def _push(recents: Recents, recent: Row, axis: int, i: int) -> float:
    """Two people cannot stand on one spot: the slope of a Gaussian hill round each other person."""
    push, space = 0.0, PERSONAL_SPACE * recent.refined[3, i]
    for other in recents:
        if other.id and other.serial != recent.serial and other.start <= i < other.end:
            across = recent.x + recent.refined[0, i] - other.x - other.refined[0, i]
            apart = across, recent.refined[1, i] - other.refined[1, i]
            closeness = (apart[0] ** 2 + apart[1] ** 2) / space**2
            if closeness < 9:
                push += EXCLUSION_WEIGHT * apart[axis] * math.exp(-closeness / 2)
    return push
