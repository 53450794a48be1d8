"""Postures as the numbers that kernels use."""

from typing import get_args

from camd.events import Posture

POSTURES: tuple[Posture, ...] = get_args(Posture)
UNKNOWN, STAND, BEND, SIT, LIE = range(len(POSTURES))
