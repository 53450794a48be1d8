"""Scripted scenes on the simulated yard, and what the pipeline makes of them."""

from itertools import pairwise

import cv2
import msgspec
import numpy as np

from camd import Frame, Pipeline, Settings
from camd.simulator.scene import SimulatedScene
from camd.simulator.scripts import Pose

WIDTH, HEIGHT = 320, 240


class Stage(SimulatedScene):
    """Each route is a list of (seconds, x, y) or (seconds, x, y, tilt); a tilt of 1 is lying.

    Each effect is called with the time and the three planes, at full size, and changes them in place.
    """

    def __init__(self, *routes, effects=(), props=(), fps=10, size=1.0):
        super().__init__(width=WIDTH, height=HEIGHT, fps=fps)
        self._routes = [[(*point, 0)[:4] for point in route] for route in routes]
        self._effects, self._props, self._size, self._poses = effects, props, size, self._posed
        self._ground = self._backdrop

    def _posed(self, time):
        for person, route in enumerate(self._routes, 1):
            for start, end in pairwise(route):
                if start[0] <= time < end[0]:
                    done = (time - start[0]) / (end[0] - start[0])
                    x, y, tilt = (a + (b - a) * done for a, b in zip(start[1:], end[1:], strict=True))
                    walking = start[1:3] != end[1:3]
                    yield Pose(person, x, y, end[1] < start[1], walking, tilt, self._size)

    def frame(self, index):
        """Props are painted behind the people, and effects over everything."""
        time = index / self.fps
        if self._props:
            planes = _full_size(self._ground)
            for prop in self._props:
                prop(time, planes)
            self._backdrop = (planes[0], planes[1, ::2, ::2], planes[2, ::2, ::2])
        frame = super().frame(index)
        if not self._effects:
            return frame
        planes = _full_size((frame.y, frame.u, frame.v))
        for effect in self._effects:
            effect(time, planes)
        return Frame(*planes, time)


def _full_size(planes):
    return np.stack([cv2.resize(plane, (WIDTH, HEIGHT), interpolation=cv2.INTER_NEAREST) for plane in planes])


def paint(planes, box, colour=(60, 150, 110)):
    left, top, right, bottom = np.clip(np.multiply(box, (WIDTH, HEIGHT) * 2), 0, None).astype(int)
    planes[:, top:bottom, left:right] = np.reshape(colour, (3, 1, 1))


def dim(planes, gain):
    planes[0] = np.clip(16 + (planes[0] - 16.0) * gain, 0, 255)
    planes[1:] = 128 + (planes[1:] - 128.0) * min(gain, 1)


def settings_of(**tables):
    return msgspec.convert(tables, Settings)


class Run:
    def __init__(self, stage, epoch=0.0, client=None, **tables):
        self.stage, self.events = stage, []
        self.pipeline = Pipeline(settings_of(**tables), classifier_client=client)
        self._index, self._epoch = 0, epoch

    def until(self, seconds):
        while self._index < seconds * self.stage.fps:
            frame = self.stage.frame(self._index)
            frame.wall_time = self._epoch + frame.time
            self.events += self.pipeline.process(frame)
            self._index += 1
        return self

    def of(self, kind, state=None):
        return [event for event in self.events if event.type == kind and state in (None, event.state)]

    def states(self, kind):
        return [event.state for event in self.of(kind)]

    @property
    def ids(self):
        return [track.id for track in self.pipeline.tracks()]

    @property
    def foreground(self):
        """As a share of the picture."""
        return np.count_nonzero(self.pipeline.mask) / self.pipeline.mask.size

    def best_overlap(self):
        """The IoU of the first person's true box with the track that fits it best."""
        _, left, top, width, height = self.stage.boxes(self._index - 1)[0]
        best = 0.0
        for track in self.pipeline.tracks():
            x, y, w, h = np.multiply(track.box, (WIDTH, HEIGHT) * 2)
            across, down = min(x + w, left + width) - max(x, left), min(y + h, top + height) - max(y, top)
            shared = max(across, 0) * max(down, 0)
            best = max(best, shared / (w * h + width * height - shared))
        return best


def walk_in(x=0.45, y=0.8, start=1.0):
    """From the left edge, arriving four seconds after the start."""
    return [(start, -0.1, y), (start + 4, x, y)]


def stay(until=9999.0, x=0.45, y=0.8):
    return [*walk_in(x, y), (until, x, y)]


def across(y=0.8, start=1.0, seconds=8.0, leftward=False):
    ends = (1.1, -0.1) if leftward else (-0.1, 1.1)
    return [(start, ends[0], y), (start + seconds, ends[1], y)]


def visit(start, tilt):
    """A helper who walks up to where `fall` lies, stays for ten seconds at this tilt, and leaves."""
    door, spot = (1.1, 0.83), (0.47, 0.83)
    path = [(0, *door), (4, *spot), (5, *spot, tilt), (13, *spot, tilt), (14, *spot), (18, *door)]
    return [(start + seconds, *pose) for seconds, *pose in path]


def fall(at=6.0, seconds=0.6, x=0.45, y=0.8, until=9999.0):
    return [*walk_in(x, y), (at, x, y), (at + seconds, x, y, 1), (until, x, y, 1)]
