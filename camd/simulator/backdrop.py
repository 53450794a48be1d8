"""The empty scene: a brick wall, a hedge, a paved yard and a lawn."""

from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from camd.frame import Plane
from camd.simulator.colour import yuv_palette

LAWN = ((0.62, 0.68), (0.86, 0.68), (0.92, 0.96), (0.64, 0.96))
HORIZON = -0.35
"""Where the ground would vanish, as a fraction of the height. Sizes grow with the distance below it."""

_WALL_FOOT, _HEDGE_FOOT = 0.2, 0.3
_BRICK, _MORTAR, _HEDGE, _SLAB, _JOINT, _GRASS, _KERB = range(7)
_MATERIALS = {  # colour and roughness
    _BRICK: ((168, 122, 102), 8),
    _MORTAR: ((182, 170, 156), 4),
    _HEDGE: ((72, 106, 62), 30),
    _SLAB: ((170, 165, 154), 5),
    _JOINT: ((140, 136, 128), 5),
    _GRASS: ((108, 146, 84), 16),
    _KERB: ((196, 192, 182), 4),
}
_MATERIAL_COLOURS = yuv_palette([colour for colour, _ in _MATERIALS.values()])
_ROUGHNESS = np.array([roughness for _, roughness in _MATERIALS.values()], np.float32)
_BAND_ROWS = 32  # painted at a time, which keeps the floating-point scratch small

Field = NDArray[np.floating[Any]]


def paint_backdrop(width: int, height: int, random: Random) -> tuple[Plane, Plane, Plane]:
    y, u, v = (np.empty((height, width), np.uint8) for _ in range(3))
    table = np.frombuffer(random.randbytes(128 * 128), np.int8).reshape(128, 128) / np.float32(128)
    columns, rows = (np.arange(count, dtype=np.float32) / count for count in (width, height))
    for top in range(0, height, _BAND_ROWS):
        band = slice(top, top + _BAND_ROWS)
        across, down = np.meshgrid(columns, rows[band])
        material, shade = _surfaces(across, down, table)
        fine = _smooth_noise(table, across * 260, down * 220)
        grain = fine + 0.7 * _smooth_noise(table, across * 70, down * 60)
        shade += grain * _ROUGHNESS[material] + 6 * _smooth_noise(table, across * 5, down * 6)
        y[band] = np.clip(_MATERIAL_COLOURS[0][material] + shade, 20, 230)
        u[band], v[band] = _MATERIAL_COLOURS[1][material], _MATERIAL_COLOURS[2][material]
    return y, u[::2, ::2].copy(), v[::2, ::2].copy()


def _surfaces(x: Field, y: Field, table: Field) -> tuple[Plane, Field]:
    """What each pixel is made of, and how much lighter than that material it is."""
    slab_x, slab_y = 13 * (x - 0.5) / (y - HORIZON) + 40.3, 14 / (y - HORIZON)
    material = np.where((slab_x % 1 < 0.045) | (slab_y % 1 < 0.06), _JOINT, _SLAB).astype(np.uint8)
    shade = 7 * _noise(table, slab_x, slab_y)

    inside = _depth_in_lawn(x, y)
    material[inside > -0.008] = _KERB
    material[inside > 0] = _GRASS
    shade[inside > -0.008] = 0
    shade -= 34 * np.clip(1 - (y - _HEDGE_FOOT) / 0.035, 0, 1)

    course = y * 42
    brick = x * 20 + np.floor(course) / 2
    ragged = 0.012 * _smooth_noise(table, x * 45, y * 20)
    hedge, wall = y < _HEDGE_FOOT + ragged / 3, y < _WALL_FOOT - 0.04 + ragged
    material[hedge] = _HEDGE
    shade[hedge] = (150 * (_WALL_FOOT + 0.02 - y))[hedge]
    material[wall] = np.where((brick % 1 < 0.06) | (course % 1 < 0.16), _MORTAR, _BRICK)[wall]
    shade[wall] = 10 * _noise(table, brick, course)[wall]
    return material, shade


def _depth_in_lawn(x: Field, y: Field) -> Field:
    edges = zip(LAWN, LAWN[1:] + LAWN[:1], strict=True)
    depths = [
        ((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)) / float(np.hypot(x1 - x0, y1 - y0))
        for (x0, y0), (x1, y1) in edges
    ]
    return np.minimum.reduce(depths)


def _noise(table: Field, x: Field, y: Field) -> Field:
    return table[y.astype(np.int16) & 127, x.astype(np.int16) & 127]


def _smooth_noise(table: Field, x: Field, y: Field) -> Field:
    right, down = x % 1, y % 1
    above = _noise(table, x, y) * (1 - right) + _noise(table, x + 1, y) * right
    below = _noise(table, x, y + 1) * (1 - right) + _noise(table, x + 1, y + 1) * right
    return above * (1 - down) + below * down
