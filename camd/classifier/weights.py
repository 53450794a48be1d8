"""The image tower's tensors: their order, and how they are stored on a board.

The published file holds them as float32, sorted by name. The converted file keeps that order. In it, each
matrix is one float32 scale for each row followed by its rows as int8, and all else stays float32.
"""

import math
import os
import weakref
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from camd.classifier.questions import GRID
from camd.errors import CamdError

PATCH, WIDTH, HIDDEN, LAYERS, HEADS = 16, 768, 3072, 12, 12
SIDE = GRID * PATCH

BLOCK = WIDTH * WIDTH
"""How many weights are read at a time, which bounds the memory."""
CRC32 = 0xB33E91F1
"""Of the converted file. A damaged model would give wrong answers and no error."""

Shape = tuple[int, ...]


def _linear(name: str, rows: int = WIDTH, columns: int = WIDTH) -> dict[str, Shape]:
    return {f"{name}weight": (rows, columns), f"{name}bias": (rows,)}


def _norm(name: str) -> dict[str, Shape]:
    return {f"{name}.weight": (WIDTH,), f"{name}.bias": (WIDTH,)}


def _mlp(name: str) -> dict[str, Shape]:
    return _linear(f"{name}.mlp.fc1.", rows=HIDDEN) | _linear(f"{name}.mlp.fc2.", columns=HIDDEN)


def _shapes() -> dict[str, Shape]:
    shapes = _linear("embeddings.patch_embedding.") | _norm("post_layernorm")
    shapes |= {"embeddings.position_embedding.weight": (GRID * GRID * WIDTH,), "head.probe": (WIDTH,)}
    for layer in (f"encoder.layers.{number}" for number in range(LAYERS)):
        shapes |= _norm(f"{layer}.layer_norm1") | _norm(f"{layer}.layer_norm2") | _mlp(layer)
        for part in ("q", "k", "v", "out"):
            shapes |= _linear(f"{layer}.self_attn.{part}_proj.")
    shapes |= _linear("head.attention.in_proj_", rows=3 * WIDTH) | _linear("head.attention.out_proj.")
    return dict(sorted((shapes | _norm("head.layernorm") | _mlp("head")).items()))


def _stored_bytes(shape: Shape) -> int:
    return 4 * shape[0] + (math.prod(shape) if len(shape) == 2 else 0)


SHAPES = _shapes()
FILE_BYTES = sum(map(_stored_bytes, SHAPES.values()))


def convert(tower: BinaryIO) -> Iterator[bytes]:
    """The converted file, piece by piece, from the published tensors."""
    for shape in SHAPES.values():
        if len(shape) == 1:
            yield tower.read(4 * shape[0])
            continue
        matrix = np.frombuffer(tower.read(4 * math.prod(shape)), np.float32).reshape(shape)
        scales = np.abs(matrix).max(axis=1) / np.float32(127)
        yield scales.tobytes()
        yield np.rint(matrix / scales[:, None]).astype(np.int8).tobytes()


def is_whole(path: Path) -> bool:
    checksum = 0
    try:
        with path.open("rb") as file:
            while block := file.read(BLOCK):
                checksum = zlib.crc32(block, checksum)
    except OSError:
        return False
    return checksum == CRC32


class Weights:
    """Reads the converted file as it is needed. A mapped file would count as resident memory."""

    def __init__(self, path: Path) -> None:
        self._file, self._starts, start = os.open(path, os.O_RDONLY), {}, 0
        weakref.finalize(self, os.close, self._file)
        for name, shape in SHAPES.items():
            self._starts[name], start = start, start + _stored_bytes(shape)
        self._stored, self._block = np.empty(BLOCK, np.int8), np.empty(BLOCK, np.float32)

    def vector(self, name: str) -> np.ndarray:
        """Of a matrix, its scales."""
        return self._read(self._starts[name], np.empty(SHAPES[name][0], np.float32))

    def blocks(self, name: str) -> Iterator[tuple[slice, np.ndarray]]:
        """A matrix's rows, unscaled. Each block is overwritten by the next."""
        rows, columns = SHAPES[name]
        step = BLOCK // columns
        for top in range(0, rows, step):
            np.copyto(self._block, self._read(self._starts[name] + 4 * rows + top * columns, self._stored))
            yield slice(top, top + step), self._block.reshape(step, columns)

    def _read(self, start: int, into: np.ndarray) -> np.ndarray:
        # With no seek, as processes that were forked share the file's position.
        if os.preadv(self._file, [into.data], start) != into.nbytes:
            raise CamdError("its model is cut short")
        return into
