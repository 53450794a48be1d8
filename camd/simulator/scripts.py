"""Who is where, and when."""

from collections.abc import Iterator
from itertools import pairwise
from random import Random
from typing import NamedTuple

OPENING_SECONDS = 1.5
LOOP_SECONDS = 30.0
FALL_TIME = 13.0
_CROWD_SIZE = 0.5


class Pose(NamedTuple):
    person: int
    x: float
    """With `y`, where the feet are, as fractions of the picture."""
    y: float
    facing_left: bool
    walking: bool = True
    tilt: float = 0.0
    """0 upright, 1 lying."""
    size: float = 1.0


# Each route is a list of (seconds, x, y, tilt).
_ROUTES: tuple[list[tuple[float, float, float, float]], ...] = (
    [(OPENING_SECONDS, -0.07, 0.44, 0), (10.0, 1.07, 0.53, 0)],
    [(2.0, 1.07, 0.47, 0), (10.5, -0.07, 0.54, 0)],
    [(3.5, 1.1, 0.9, 0), (6.0, 0.75, 0.88, 0), (9.0, 0.75, 0.88, 0), (11.5, 1.1, 0.9, 0)],
    [
        (8.0, -0.09, 0.9, 0),
        (FALL_TIME, 0.38, 0.8, 0),
        (FALL_TIME + 0.35, 0.38, 0.8, 0.35),
        (FALL_TIME + 0.6, 0.38, 0.8, 1),
        (FALL_TIME + 9.6, 0.38, 0.8, 1),
        (FALL_TIME + 11.4, 0.38, 0.8, 0),
        (FALL_TIME + 11.8, 0.38, 0.8, 0),
        (29.0, -0.09, 0.88, 0),
    ],
)


def demo_poses(time: float) -> Iterator[Pose]:
    """Two people cross, one stands on the lawn, and one falls. Each round has new people."""
    lap, time = divmod(time, LOOP_SECONDS)
    for person, route in enumerate(_ROUTES, 1 + int(lap) * len(_ROUTES)):
        facing_left = False
        for (t0, x0, y0, tilt0), (t1, x1, y1, tilt1) in pairwise(route):
            walking = x1 != x0
            facing_left = x1 < x0 if walking else facing_left
            if t0 <= time < t1:
                done = (time - t0) / (t1 - t0)
                x, y, tilt = x0 + (x1 - x0) * done, y0 + (y1 - y0) * done, tilt0 + (tilt1 - tilt0) * done
                yield Pose(person, x, y, facing_left, walking, tilt)


class Crowd:
    """People who walk from edge to edge. Whoever leaves is replaced by someone new."""

    def __init__(self, people: int, random: Random) -> None:
        self._lanes = []
        for lane in range(people):
            y = 0.38 + 0.57 * (lane + random.random()) / people
            seconds = random.uniform(11, 16) / (y + 0.35)
            start = OPENING_SECONDS + random.uniform(0, 10)
            self._lanes.append((start, seconds, y, y + random.uniform(-0.04, 0.04)))

    def poses(self, time: float) -> Iterator[Pose]:
        for lane, (start, seconds, y0, y1) in enumerate(self._lanes):
            if time >= start:
                lap, done = divmod((time - start) / seconds, 1)
                leftward, x = (lane + int(lap)) % 2 == 1, -0.04 + 1.08 * done
                person = 1 + lane + int(lap) * len(self._lanes)
                y = y0 + (y1 - y0) * done
                yield Pose(person, 1 - x if leftward else x, y, leftward, size=_CROWD_SIZE)
