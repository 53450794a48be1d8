"""Masks to and from the scene's one bit for each pixel."""

import numpy as np

from camd.memory.arena import Arena
from camd.scene.bits import new_bits


def packed(mask):
    return np.packbits(mask.ravel(), bitorder="little")


def as_bits(mask):
    bits = new_bits(Arena(1), "bits", mask.size)
    bits.view(np.uint8)[: mask.size // 8] = packed(mask)
    return bits


def as_mask(bits, shape):
    return np.unpackbits(bits.view(np.uint8), count=np.prod(shape), bitorder="little").reshape(shape) > 0
