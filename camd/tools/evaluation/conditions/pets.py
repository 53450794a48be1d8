"""A real animal's cut-out, which roams the lower part of the picture and rests now and then."""

import math

import numpy as np

from camd.tools.evaluation.conditions.canvas import Canvas
from camd.tools.evaluation.conditions.cutouts import walks_in
from camd.tools.evaluation.conditions.painter import Setup

ENTERS_S = 2.0
LEGS = 40  # of its route, which then repeats
STRIDES = 0.5  # seconds of the video for each second of walking


class DrawnPets:
    def __init__(self, setup: Setup) -> None:
        assert setup.source is not None
        rng, walks = setup.rng, walks_in(setup.source)
        self._poses = poses = walks[rng.integers(len(walks))]
        self._faces_right = poses[-1].x > poses[0].x
        self._aspect = setup.size[0] / setup.size[1]
        height = setup.between(0.08, 0.25)  # from a cat to a large dog
        self._scale = height / float(np.median([len(pose.luma) for pose in poses]))
        self._coat = np.float32(rng.choice((45, 70, 190)) / np.mean([pose.luma.mean() for pose in poses]))
        stops = rng.uniform((0.1, 0.6), (0.9, 0.97), (LEGS, 2))
        stops[0, 0] = stops[-1, 0] = rng.choice((-0.3, 1.3))
        walking = np.hypot(*(np.diff(stops, axis=0) * (self._aspect, 2)).T) / (rng.uniform(1, 2) * height)
        resting = rng.choice((0.1, 1, 8), LEGS - 1)
        # It is at each stop twice: on arriving and on leaving.
        self._stops = stops.repeat(2, axis=0)
        self._times = np.cumsum([0, ENTERS_S, *np.stack([walking, resting], 1).ravel()])
        self._walked = np.cumsum([0, *walking]).repeat(2)

    def paint(self, canvas: Canvas, seconds: float) -> None:
        seconds %= self._times[-1]
        x, foot, walked = (np.interp(seconds, self._times, row) for row in (*self._stops.T, self._walked))
        leg = max(int(np.searchsorted(self._times, seconds, "right")) // 2, 1)
        rightwards = self._stops[min(2 * leg, 2 * LEGS - 1), 0] > self._stops[2 * leg - 1, 0]
        poses, length = self._poses, self._poses[-1].time - self._poses[0].time
        # To and fro, so that its outline never jumps.
        moment = poses[0].time + length - math.fabs(STRIDES * walked % (2 * length) - length)
        pose = min(poses, key=lambda pose: abs(pose.time - moment))
        height, width = np.multiply(pose.luma.shape, self._scale * foot / 0.8) / (1, self._aspect)
        facing = np.s_[:, :: 1 if rightwards == self._faces_right else -1]
        luma = np.minimum(pose.luma[facing] * self._coat, 235)
        canvas.paste([luma], pose.opacity[facing], (x - width / 2, foot - height, width, height))
