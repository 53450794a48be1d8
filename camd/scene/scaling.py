"""Any frame, scaled and turned to the analysis size."""

import math
from typing import Annotated

import numpy as np

from camd.frame import Frame
from camd.kernels import Array, kernel, prefetch, routine
from camd.kernels.types import Borrowed2, Bytes1, Bytes2, Ints1, Ints2, Words1
from camd.memory.arena import CACHE_LINE, Arena

Words2 = Annotated[np.ndarray, Array(np.uint16, 2)]
WIDTH_STEP = 8  # masks are scanned eight pixels at a time
MIN_SIDE = 16
_MAX_COLUMNS = 8192  # the widest row that is summed whole
_MAX_ROWS = 256  # so that a column's sum fits 16 bits
_PREFETCH_BYTES = 3072
_SUMS_STRIDE = _MAX_COLUMNS + 32
_NARROW, _WIDE, _COLUMN = range(3)  # rows of sums: of a box of either width that starts here, and of a column
_PLACE, _TOTAL = range(2)  # of each box: where its sum is among those, and that sum


def analysis_size(source: tuple[int, int], max_pixels: int) -> tuple[int, int]:
    """The size to analyse at: the source's shape, within `max_pixels`, and never enlarged."""
    width, height = source
    shrink = max(1.0, math.sqrt(width * height / max_pixels))
    if math.ceil(shrink) <= 1.3 * shrink:
        shrink = math.ceil(shrink)  # a whole factor is sharper and faster
    width = min(max(round(width / shrink / WIDTH_STEP) * WIDTH_STEP, MIN_SIDE), max_pixels // MIN_SIDE)
    width -= width % WIDTH_STEP
    return width, min(max(round(height / shrink), MIN_SIDE), max_pixels // width)


class Scaler:
    def __init__(self, arena: Arena, size: tuple[int, int]) -> None:
        width, height = size
        self.picture = arena.buffer("picture", (3, height, width))
        self._planes = tuple(self.picture)
        self._unturned = arena.buffer("scaling.unturned", height * width)
        self._sums = arena.buffer("scaling.sums", (3, _SUMS_STRIDE), np.uint16)
        self._boxes = arena.buffer("scaling.boxes", (2, max(size)), np.int32)

    def scale(self, frame: Frame) -> None:
        luma, blue, red = self._planes
        self._scale(frame.y, frame.width, frame.rotation, luma)
        self._scale(frame.u, frame.chroma_width, frame.rotation, blue)
        self._scale(frame.v, frame.chroma_width, frame.rotation, red)

    def _scale(self, source: np.ndarray | None, width: int, rotation: int, plane: np.ndarray) -> None:
        if source is None:
            plane.fill(128)
        elif rotation == 0:
            _scale_plane(source, width, plane, self._sums, self._boxes)
        else:
            unturned = self._unturned.reshape(plane.shape[:: 1 if rotation == 180 else -1])
            _scale_plane(source, width, unturned, self._sums, self._boxes)
            np.copyto(plane, np.rot90(unturned, -rotation // 90))


@kernel
def _scale_plane(source: Borrowed2, width: int, plane: Bytes2, sums: Words2, boxes: Ints2) -> None:
    """Each output pixel is the mean of the source pixels that it covers."""
    rows, columns = plane.shape
    height, width = source.shape[0], min(width, _MAX_COLUMNS)
    if height == 2 * rows and width == 2 * columns:
        for y in range(rows):
            _fetch_ahead(source, 2 * y, 2)
            _fetch_ahead(plane, y, 1)
            _halve(source[2 * y], source[2 * y + 1], plane[y])
    elif height == rows and width == columns:
        for y in range(rows):
            _fetch_ahead(source, y, 1)
            _fetch_ahead(plane, y, 1)
            _copy_row(source[y], plane[y])
    else:
        _scale_freely(source, width, plane, sums, boxes)


@routine
def _scale_freely(source: Bytes2, width: int, plane: Bytes2, sums: Words2, boxes: Ints2) -> None:
    height, (rows, columns) = len(source), plane.shape
    narrow = max(width // columns, 1)  # every box is this wide, or one more
    for x in range(columns):
        left, right = x * width // columns, (x + 1) * width // columns
        boxes[_PLACE, x] = left + (_WIDE if right - left > narrow else _NARROW) * _SUMS_STRIDE
    above = -1
    for y in range(rows):
        top = y * height // rows
        count = min(max((y + 1) * height // rows - top, 1), _MAX_ROWS)
        if top == above:
            _copy_row(plane[y - 1], plane[y])
        elif count == 1 and 2 * width == columns:
            _double(source[top], plane[y])
        else:
            _copy_row(source[top], sums[_COLUMN, :width])
            for offset in range(1, count):
                _accumulate(source[top + offset], sums[_COLUMN, :width])
            if count * (narrow + 1) <= _MAX_ROWS:
                _total_small_boxes(sums, width, narrow, boxes[_PLACE], boxes[_TOTAL, :columns])
            else:
                _total_boxes(sums[_COLUMN], narrow, boxes[_PLACE], boxes[_TOTAL, :columns])
            _average(boxes[_TOTAL], boxes[_PLACE], count, narrow, plane[y])
        above = top


@routine
def _fetch_ahead(plane: Bytes2, top: int, rows: int) -> None:
    """Halving and copying wait for memory, and the CPU's own fetching ahead stops at each page."""
    for offset in range(0, rows * plane.shape[1], CACHE_LINE):
        prefetch(plane[top], _PREFETCH_BYTES + offset)


@routine
def _halve(upper: Bytes1, lower: Bytes1, row: Bytes1) -> None:
    for x in range(len(row)):
        left, right = np.uint64(2 * x), np.uint64(2 * x + 1)
        row[x] = (upper[left] + upper[right] + lower[left] + lower[right] + np.uint8(2)) >> np.uint8(2)


@routine
def _copy_row(source: Bytes1, row: Bytes1) -> None:
    for x in range(len(row)):
        row[x] = source[x]


@routine
def _double(source: Bytes1, row: Bytes1) -> None:
    for x in range(len(row) // 2):
        row[np.uint64(2 * x)] = row[np.uint64(2 * x + 1)] = source[x]


@routine
def _accumulate(source: Bytes1, sums: Words1) -> None:
    for x in range(len(sums)):
        sums[x] += source[x]


@routine
def _total_small_boxes(sums: Words2, width: int, narrow: int, places: Ints1, totals: Ints1) -> None:
    """Summing a box at every column vectorises, and leaves one load for each box that is wanted."""
    starts = width - narrow + 1
    _copy_row(sums[_COLUMN], sums[_NARROW, :starts])
    for offset in range(1, narrow):
        _accumulate(sums[_COLUMN, offset:], sums[_NARROW, :starts])
    short, last, long = sums[_NARROW], sums[_COLUMN, narrow:], sums[_WIDE]
    for x in range(starts):
        long[x] = short[x] + last[x]
    both = sums.reshape(sums.size)
    for x in range(len(totals)):
        totals[x] = both[np.uint32(places[x])]


@routine
def _total_boxes(columns: Words1, narrow: int, places: Ints1, totals: Ints1) -> None:
    for x in range(len(totals)):
        left = places[x] % _SUMS_STRIDE
        totals[x] = columns[left : left + narrow + places[x] // _SUMS_STRIDE].sum()


@routine
def _average(totals: Ints1, places: Ints1, rows: int, narrow: int, row: Bytes1) -> None:
    narrow_share, wide_share = 1.0 / (rows * narrow), 1.0 / (rows * (narrow + 1))
    for x in range(len(row)):
        # Given a plain choice between the two, LLVM divides at every pixel.
        share = max(narrow_share if places[x] < _SUMS_STRIDE else 0.0, wide_share)
        row[x] = np.int32(totals[x] * share + 0.5)
