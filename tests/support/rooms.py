"""A drawn room, as Y, U and V planes, with or without someone on its floor."""

import numpy as np

from camd import Frame

FPS = 10
BODY = np.s_[85:105, 40:110]


def furnished(seed=0):
    dice = np.random.default_rng(seed)
    tiles = np.array(
        [dice.integers(*span, (12, 16)) for span in ((80, 170), (120, 136), (120, 136))], np.uint8
    )
    return tiles.repeat(10, axis=1).repeat(10, axis=2)


def with_body():
    planes = furnished()
    for plane, value in zip(planes, (35, 150, 110), strict=True):
        plane[BODY] = value
    return planes


def play(pipeline, planes, start, end, gain=1.0):
    events = []
    zero = np.array([16, 128, 128])[:, None, None]
    for tick in range(round(start * FPS), round(end * FPS)):
        lit = zero + gain * (planes - zero) + np.random.default_rng(tick).normal(0, 1, planes.shape)
        events += pipeline.process(Frame(*lit.round().clip(0, 255).astype(np.uint8), tick / FPS))
    return events
