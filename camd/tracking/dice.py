"""A small seeded generator for kernels: Park and Miller's, with its state in the arena."""

import numpy as np

from camd.kernels import routine
from camd.kernels.types import Ints1
from camd.memory.arena import Arena
from camd.scene.lanes import wide

SEED = 20_260_101
_MODULUS, _MULTIPLIER = 2**31 - 1, 48271


def new_dice(arena: Arena, name: str) -> np.ndarray:
    dice = arena.buffer(name, 1, "i4")
    dice[0] = SEED
    return dice


@routine
def uniform(dice: Ints1) -> float:
    """Above 0 and below 1."""
    dice[0] = wide(dice[0]) * _MULTIPLIER % _MODULUS
    return dice[0] / _MODULUS


@routine
def normal(dice: Ints1) -> float:
    """Nearly normal, with a deviation of 1."""
    return 2 * (uniform(dice) + uniform(dice) + uniform(dice) - 1.5)
