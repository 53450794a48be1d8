"""A person seen from the side, as a small picture of numbered body parts."""

import cmath
import math
from functools import lru_cache
from random import Random
from typing import NamedTuple

import numpy as np

from camd.frame import Plane
from camd.simulator.colour import Rgb, yuv_palette

STRIDE_STEPS = 16
TILT_STEPS = 12
_PIXELS_TALL = 160
_SKIN, _HAIR, _SHIRT, _NEAR_ARM, _FAR_ARM, _NEAR_LEG, _FAR_LEG, _SHOE = range(1, 9)

_SHIRTS = [(200, 44, 48), (36, 92, 196), (244, 190, 30), (132, 56, 160), (16, 132, 150), (236, 108, 24)]
_TROUSERS = [(40, 52, 96), (44, 44, 50), (92, 58, 38), (52, 84, 140), (96, 36, 52)]
_SKINS = [(226, 168, 132), (186, 126, 88), (122, 80, 56)]
_HAIRS = [(36, 28, 24), (92, 58, 30), (60, 56, 56)]

# Points are complex numbers, in heights: the real part points forwards and the imaginary part up.
Limb = tuple[complex, complex, float, int]


class Sprite(NamedTuple):
    parts: Plane
    """0 where there is no body."""
    left: float
    """From the feet to the left edge, in heights, as are `width` and `height`."""
    width: float
    height: float


@lru_cache(maxsize=256)
def outfit(seed: int, person: int) -> Plane:
    """The YUV palette for one person's parts. Neighbouring ids never share a shirt."""
    random = Random(f"{seed} outfit {person}")
    shirt, trousers = _SHIRTS[(seed + person) % len(_SHIRTS)], _TROUSERS[(seed + person) % len(_TROUSERS)]
    skin, hair = random.choice(_SKINS), random.choice(_HAIRS)
    sleeves = [_dimmed(shirt, 0.82), _dimmed(shirt, 0.68)]
    legs = [trousers, _dimmed(trousers, 0.72)]
    return yuv_palette([(0, 0, 0), skin, hair, shirt, *sleeves, *legs, (28, 26, 26)])


def _dimmed(colour: Rgb, light: float) -> Rgb:
    return int(colour[0] * light), int(colour[1] * light), int(colour[2] * light)


@lru_cache(maxsize=STRIDE_STEPS + TILT_STEPS + 1)
def sprite(stride: int | None, tilt: int) -> Sprite:
    """Facing right, at a step of the walking cycle (None to stand), tilted from upright (0) to lying."""
    turn = cmath.exp(-0.5j * math.pi * tilt / TILT_STEPS)
    slip = 0.3 * tilt / TILT_STEPS  # the feet slide back as the body goes down
    limbs = [(a * turn - slip, b * turn - slip, radius, part) for a, b, radius, part in _limbs(stride)]
    ends = [(point, radius) for a, b, radius, _ in limbs for point in (a, b)]
    left, right = min(p.real - r for p, r in ends), max(p.real + r for p, r in ends)
    bottom, top = min(p.imag - r for p, r in ends), max(p.imag + r for p, r in ends)

    pixel = 1 / _PIXELS_TALL
    x = np.arange(left + pixel / 2, right, pixel, dtype=np.float32)
    y = np.arange(top - pixel / 2, bottom, -pixel, dtype=np.float32)[:, None]
    parts = np.zeros((len(y), len(x)), np.uint8)
    for start, end, radius, part in limbs:
        axis, dx, dy = end - start, x - start.real, y - start.imag
        along = np.clip((dx * axis.real + dy * axis.imag) / abs(axis) ** 2, 0, 1)
        parts[(dx - along * axis.real) ** 2 + (dy - along * axis.imag) ** 2 < radius**2] = part
    return Sprite(parts, left, right - left, top - bottom)


def _limbs(stride: int | None) -> list[Limb]:
    """From the farthest to the nearest."""
    phase = 2 * math.pi * (stride or 0) / STRIDE_STEPS
    swing, lift = (0.22, 0.0) if stride is None else (math.sin(phase), math.cos(phase))
    return [
        *_arm(0.03, swing, _FAR_ARM),
        *_leg(-swing, -lift, _FAR_LEG),
        *_leg(swing, lift, _NEAR_LEG),
        (0.82j, 0.01 + 0.9j, 0.028, _SKIN),
        (0.56j, 0.005 + 0.75j, 0.092, _SHIRT),
        (0.004 + 0.92j, 0.006 + 0.94j, 0.06, _HAIR),
        (0.026 + 0.905j, 0.028 + 0.925j, 0.046, _SKIN),
        *_arm(-0.025, -swing, _NEAR_ARM),
    ]


def _hanging(length: float, angle: float) -> complex:
    return cmath.rect(length, angle - math.pi / 2)


def _leg(swing: float, lift: float, part: int) -> list[Limb]:
    hip, angle = 0.5j, 0.36 * swing + 0.15 * max(lift, 0)
    knee = hip + _hanging(0.235, angle)
    ankle = knee + _hanging(0.235, angle - 0.65 * max(lift, 0) - 0.05)
    return [
        (hip, knee, 0.058, part),
        (knee, ankle + 0.02j, 0.043, part),
        (ankle, ankle + 0.055, 0.027, _SHOE),
    ]


def _arm(forward: float, swing: float, part: int) -> list[Limb]:
    shoulder = forward + 0.78j
    elbow = shoulder + _hanging(0.165, 0.42 * swing)
    wrist = elbow + _hanging(0.135, 0.5 * swing + 0.3)
    hand = wrist + _hanging(0.03, 0.5 * swing + 0.3)
    return [
        (wrist, hand, 0.025, _SKIN),
        (shoulder, elbow, 0.037, part),
        (elbow, wrist - (hand - wrist) / 2, 0.03, part),
    ]
