"""Sampling a round picture into the panorama, and the way back."""

import math

import numpy as np

from camd.config.unwarp import UnwarpSettings
from camd.events import Box
from camd.frame import Frame
from camd.geometry.bend import RADII, RADIUS_STEPS
from camd.kernels import kernel, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Borrowed2, Bytes1, Bytes2, Floats1, Floats2, Ints1
from camd.memory.arena import Arena
from camd.panorama.circle import Circle
from camd.panorama.rings import row_radii
from camd.scene.background.votes import BLACK

_GREY = 128


class Unwarper:
    """The tables are a radius for each row and a direction for each column, so they fit any source size."""

    def __init__(self, arena: Arena, size: tuple[int, int], settings: UnwarpSettings) -> None:
        self._width, self._height = width, height = size
        self._edges = arena.buffer("unwarp.radii", height + 1, "f4")
        self._edges[:] = row_radii(settings, height)
        self._rays = arena.buffer("unwarp.rays", (2, width), "f4")
        self._starts = arena.buffer("unwarp.starts", width, "i4")
        # Seen from the lens, rightwards is clockwise when heads point outward.
        self._per_column = math.tau / width * (1 if settings.heads == "outward" else -1)
        beyond = np.count_nonzero(self._edges[1:] >= settings.overhead)
        self._overhead_row = beyond if settings.heads == "outward" else height
        self._circle = Circle(0.5, 0.5, 0.5, 0.5)
        self._turn = 0
        self._aimed_for: int | None = None

    def aim(self, circle: Circle) -> None:
        self._circle, self._aimed_for = circle, None

    def turn(self, columns: int) -> None:
        """Move what the panorama shows to the right. At first its edges are at the top of the picture."""
        self._turn, self._aimed_for = (self._turn + columns) % self._width, None

    def unwarp(self, frame: Frame, picture: np.ndarray) -> None:
        if frame.rotation != self._aimed_for:
            self._cast_rays(frame.rotation)
        tables = (self._edges, self._rays, self._starts, *self._stored)
        _unwarp_plane(frame.y, frame.width, picture[0], 1, BLACK, *tables)
        for source, plane in ((frame.u, picture[1]), (frame.v, picture[2])):
            if source is None:
                plane.fill(_GREY)
            else:
                _unwarp_plane(source, frame.chroma_width, plane, 2, _GREY, *tables)

    def describe(self, bend: np.ndarray, side: int) -> None:
        """Fill in a bend (see `camd.geometry.bend`) for shapes drawn on a square of this side."""
        bend[:RADII] = side, self._per_column, self._turn, *self._circle, self._height, self._overhead_row
        bend[RADII:] = self._radius_at(np.linspace(0, self._height, RADIUS_STEPS + 1))

    def box_on_picture(self, box: list[float]) -> Box:
        """The upright box round a sector, from the panorama's left, top, right and bottom."""
        first, last = sorted((x - self._turn) * self._per_column for x in box[::2])
        quarter = math.pi / 2
        axes = range(math.ceil(first / quarter), math.floor(min(last, first + math.tau) / quarter) + 1)
        angles = [first, last, *(axis * quarter for axis in axes)]
        radii, circle = self._radius_at(np.array(box[1::2])).tolist(), self._circle
        xs = [circle.x + circle.radius_x * radius * math.sin(angle) for radius in radii for angle in angles]
        ys = [circle.y - circle.radius_y * radius * math.cos(angle) for radius in radii for angle in angles]
        left, top, right, bottom = (min(max(edge, 0.0), 1.0) for edge in (min(xs), min(ys), max(xs), max(ys)))
        return round(left, 4), round(top, 4), round(right - left, 4), round(bottom - top, 4)

    def rewarp(self, mask: np.ndarray, round_mask: np.ndarray) -> None:
        _rewarp(mask, round_mask, self._edges, self._per_column, self._turn, *self._circle)

    def _radius_at(self, rows: np.ndarray) -> np.ndarray:
        return np.interp(rows, np.arange(self._height + 1), self._edges)

    def _cast_rays(self, rotation: int) -> None:
        """Rays are laid over the planes as they are stored, before they are turned upright."""
        x, y, radius_x, radius_y = self._circle
        for _ in range(rotation // 90):
            x, y, radius_x, radius_y = y, 1 - x, radius_y, radius_x
        columns = (np.arange(self._width) - self._turn) % self._width + 0.5
        angles = columns * self._per_column - math.radians(rotation)
        self._rays[:] = radius_x * np.sin(angles), -radius_y * np.cos(angles)
        self._stored, self._aimed_for = (x, y, radius_x * radius_y), rotation


@kernel
def _unwarp_plane(
    source: Borrowed2,
    width: int,
    plane: Bytes2,
    step: int,
    blank: int,
    edges: Floats1,
    rays: Floats2,
    starts: Ints1,
    centre_x: float,
    centre_y: float,
    radii_product: float,
) -> None:
    """Each sample is the mean of a square as large as its patch. With a `step` of 2 it fills 2x2 pixels."""
    (rows, columns), (height, stride) = plane.shape, source.shape
    pixels = source.reshape(source.size)
    for y in range(0, rows, step):
        near, far = edges[y], edges[min(y + step, rows)]
        radius = (near + far) / 2
        patch = abs(far - near) * radius * math.tau * step / columns * radii_product * width * height
        side = min(max(int(math.sqrt(patch) + 0.5), 1), width, height)
        left = np.float32(centre_x * width - side / 2 + 0.5)
        top = np.float32(centre_y * height - side / 2 + 0.5)
        across, down = np.float32(radius * width), np.float32(radius * height)
        last_x, last_y = np.float32(width - side), np.float32(height - side)
        for x in range(columns):
            at_x, at_y = left + across * rays[0, x], top + down * rays[1, x]
            cut_x, cut_y = min(max(at_x, np.float32(0)), last_x), min(max(at_y, np.float32(0)), last_y)
            inside = (abs(at_x - cut_x) <= np.float32(side)) & (abs(at_y - cut_y) <= np.float32(side))
            starts[x] = np.int32(cut_y) * np.int32(stride) + np.int32(cut_x) if inside else -1
        _fill_row_means(pixels, stride, starts, side, step, blank, plane[y])
        if step == 2:
            upper, lower = plane[y], plane[min(y + 1, rows - 1)]
            for x in range(0, columns, 2):
                upper[x + 1] = lower[x] = lower[x + 1] = upper[x]


@routine
def _fill_row_means(
    pixels: Bytes1, stride: int, starts: Ints1, side: int, step: int, blank: int, row: Bytes1
) -> None:
    share, below, one = 1.0 / (side * side), np.uint64(stride), np.uint64(1)
    for column in range(len(row) // step):
        x = np.uint64(column * step)
        at = np.uint64(starts[x])
        if starts[x] < 0:
            row[x] = blank
        elif side == 1:
            row[x] = pixels[at]
        elif side == 2:
            upper, lower = pixels[at] + pixels[at + one], pixels[at + below] + pixels[at + below + one]
            row[x] = (wide(upper) + wide(lower) + 2) >> 2
        else:
            total = 0
            for down in range(side):
                for across in range(side):
                    total += wide(pixels[at + np.uint64(down * stride + across)])
            row[x] = int(total * share + 0.5)


@kernel
def _rewarp(
    mask: Bytes2,
    round_mask: Bytes2,
    edges: Floats1,
    per_column: float,
    turn: int,
    centre_x: float,
    centre_y: float,
    radius_x: float,
    radius_y: float,
) -> None:
    (rows, columns), side = mask.shape, len(round_mask)
    inner, outer = min(edges[0], edges[rows]), max(edges[0], edges[rows])
    for y in range(side):
        for x in range(side):
            across, up = ((x + 0.5) / side - centre_x) / radius_x, (centre_y - (y + 0.5) / side) / radius_y
            radius = math.sqrt(across * across + up * up)
            round_mask[y, x] = 0
            if inner <= radius <= outer:
                column = math.floor(math.atan2(across, up) / per_column + turn) % columns
                round_mask[y, x] = mask[_row_at_radius(edges, radius), column]


@routine
def _row_at_radius(edges: Floats1, radius: float) -> int:
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if (edges[middle] < radius) == (edges[0] < edges[1]):
            low = middle
        else:
            high = middle
    return low
