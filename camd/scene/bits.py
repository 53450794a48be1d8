"""A mask as one bit for each pixel, rows end to end, so that 64 empty pixels are passed at once."""

from typing import Annotated

import numpy as np

from camd.kernels import Array, routine
from camd.kernels.lanes import Lane, wide
from camd.kernels.types import Bytes1
from camd.memory.arena import Arena

Bits = Annotated[np.ndarray, Array(np.uint64)]
TOP_BIT = 0x80
_NONE, _ONE, _ALL = np.uint64(0), np.uint64(1), np.uint64(2**64 - 1)


def new_bits(arena: Arena, name: str, pixels: int) -> np.ndarray:
    """It ends with a lone set bit past the last pixel, so that no search needs to check its bounds."""
    bits = arena.buffer(name, pixels // 64 + 2, np.uint64)
    bits[-1] = 1
    return bits


@routine
def pack(pixels: Bytes1, packed: Bytes1) -> None:
    """Take each pixel's top bit. There must be a multiple of 8 of them."""
    words = pixels.view(np.uint64)
    for i in range(len(words)):
        tops = words[i] & np.uint64(0x8080808080808080)
        packed[i] = (tops * np.uint64(0x0002040810204081)) >> np.uint64(56)


@routine
def copy_edge_rows(packed: Bytes1, stride: int) -> None:
    """The top and bottom rows lack neighbours to be judged by, so they copy the rows beside them."""
    last = len(packed) - stride
    for x in range(stride):
        packed[x], packed[last + x] = packed[stride + x], packed[last - stride + x]


@routine
def next_set(bits: Bits, pixel: int) -> int:
    """The first set bit from `pixel` on. It is past the last pixel when there is none."""
    return _next_unlike(bits, pixel, _NONE)


@routine
def next_clear(bits: Bits, pixel: int) -> int:
    return _next_unlike(bits, pixel, _ALL)


@routine
def next_run(bits: Bits, pixel: int, width: int) -> tuple[int, int]:
    """The first run of set bits from `pixel` on, cut at the end of its row."""
    start = next_set(bits, pixel)
    return start, min(next_clear(bits, start), (row_of(start, width) + 1) * width)


@routine
def row_of(pixel: int, width: int) -> int:
    return wide(np.uint32(pixel) // np.uint32(width))


@routine
def fill(bits: Bits, start: int, end: int) -> None:
    for index in range(start >> 6, (end + 63) >> 6):
        below, above = max(start - 64 * index, 0), max(64 * index + 64 - end, 0)
        bits[np.uint64(index)] |= (_ALL << np.uint64(below)) & (_ALL >> np.uint64(above))


@routine
def _next_unlike(bits: Bits, pixel: int, passed: Lane) -> int:
    index = np.uint64(pixel >> 6)
    word = (bits[index] ^ passed) & (_ALL << np.uint64(pixel & 63))
    while word == _NONE:
        index += _ONE
        word = bits[index] ^ passed
    return 64 * wide(index) + _count_ones(~word & (word - _ONE))


@routine
def _count_ones(word: Lane) -> int:
    """LLVM knows this sum of ever wider fields, and makes one instruction of it."""
    word = word - ((word >> _ONE) & np.uint64(0x5555555555555555))
    word = (word & np.uint64(0x3333333333333333)) + ((word >> np.uint64(2)) & np.uint64(0x3333333333333333))
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return wide((word * np.uint64(0x0101010101010101)) >> np.uint64(56))
