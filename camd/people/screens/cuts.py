"""Cuts: a rectangle that all at once shows another picture, while what is round it stays the same.

A light that is switched keeps the edges of what it falls on. A door, a curtain or a passer-by takes several
looks to change so much. Neither is a cut.
"""

import math

import numpy as np

from camd.geometry.boxes import PixelRect, Rect, pixels
from camd.kernels import kernel, routine
from camd.kernels.lanes import gap, wide
from camd.kernels.types import Bytes2, Ints1, Ints2
from camd.memory.arena import Arena
from camd.scene.background.new_shot import MIN_CUT_CHANGE

_VIEW_CELLS = 80 * 60
_LATEST, _CUT, _BEFORE, _ANY_LOOK = 1, 2, 4, 7  # bits of a cell's history: at which looks it changed
# Chosen, not fitted.
MIN_CUT_CELLS, MAX_CUT_CELLS = 40, _VIEW_CELLS // 2
MIN_RUN_CELLS = 4  # a row with no such run of changed cells is not tried as a top or a bottom, to save work
MIN_SCREEN_ASPECT, MAX_SCREEN_ASPECT = 0.8, 2.6  # width over height: a doorway is narrower
MIN_CHANGED_INSIDE, MIN_CHANGED_ON_SIDE = 0.7, 0.4  # shares of the rectangle's cells, at the cut
MAX_CHANGED_NEXT_LOOK = 0.35  # a share of its cells, at the look after the cut and at the one before
MAX_CHANGED_AROUND = 0.1  # a share of the cells round it: a body that moves goes on beyond any rectangle
MIN_MEAN_CHANGE, MIN_MEAN_STEP = 30, 2.5  # grey levels: across the cut, and between neighbouring cells
MAX_EDGE_CORRELATION = 0.35  # between the pictures before and after


class Cuts:
    """A cut is reported one look late, once the new picture has proved to stay."""

    def __init__(self, arena: Arena, luma: np.ndarray) -> None:
        self._luma = luma
        self.cell = max(round(math.sqrt(luma.size / _VIEW_CELLS)), 2)
        rows, columns = shape = (len(luma) // self.cell, luma.shape[1] // self.cell)
        self._views = list(arena.buffer("screens.views", (3, *shape)))
        self._history = arena.buffer("screens.history", shape)
        self._sums = arena.buffer("screens.sums", (rows + 1, columns + 1), "i4")
        self._counts = arena.buffer("screens.counts", 3, "i4")
        self._found = arena.buffer("screens.found", 4, "i4")

    def look(self) -> Rect | None:
        """Where there has just been a cut, in analysis pixels."""
        latest, before, after = self._views  # the oldest is written over
        self._views = [before, after, latest]
        tables = (self._history, self._sums, self._counts, self._found)
        if not _find_cut(self._luma, self.cell, before, after, latest, *tables):
            return None
        left, top, right, bottom = (self.cell * edge for edge in self._found.tolist())
        return left, top, right, bottom

    def share_cut(self, box: Rect) -> float:
        """How much of it changed in the cut that `look` has just reported."""
        return self._share(box, _CUT)

    def stirs(self, box: Rect) -> bool:
        return self._share(box, _LATEST) > 0

    def _share(self, box: Rect, bit: int) -> float:
        left, top, right, bottom = (edge / self.cell for edge in box)
        left, top, right, bottom = pixels((left, top, right, bottom), self._history.shape)
        cells = self._history[top:bottom, left:right]
        return np.count_nonzero(cells & bit) / max(cells.size, 1)


@kernel
def _find_cut(
    luma: Bytes2,
    cell: int,
    before: Bytes2,
    after: Bytes2,
    latest: Bytes2,
    history: Bytes2,
    sums: Ints2,
    counts: Ints1,
    found: Ints1,
) -> bool:
    counts[2], counts[1] = counts[1], counts[0]
    counts[0] = _note_changes(luma, cell, after, latest, history)
    if counts[1] - max(counts[0], counts[2]) < MIN_CUT_CELLS // 3:  # nearly always, which spares the search
        return False
    box = _fullest_rectangle(history, sums)
    found[0], found[1], found[2], found[3] = box
    return _is_screen_shaped(history, box) and _is_abrupt(history, box) and _is_unrelated(before, after, box)


@routine
def _note_changes(luma: Bytes2, cell: int, last: Bytes2, view: Bytes2, history: Bytes2) -> int:
    changed, near, far = 0, cell // 4, cell - 1 - cell // 4
    for row in range(len(view)):
        upper, lower = luma[row * cell + near], luma[row * cell + far]
        for column in range(view.shape[1]):
            left, right = np.uint64(column * cell + near), np.uint64(column * cell + far)
            view[row, column] = (wide(upper[left]) + upper[right] + lower[left] + lower[right]) >> 2
        for column in range(view.shape[1]):
            differs = gap(view[row, column], last[row, column]) > MIN_CUT_CHANGE
            history[row, column] = (history[row, column] << 1) + differs
            changed += differs
    return changed


@routine
def _fullest_rectangle(history: Bytes2, sums: Ints2) -> PixelRect:
    """The one in which changed cells most outnumber the others, by Kadane's method.

    The last column of `sums` counts the longest run in the row above that changed at the cut alone.
    """
    rows, columns = history.shape
    for row in range(rows):
        run = sums[row + 1, columns] = 0
        for column in range(columns):
            run = run + 1 if history[row, column] & _ANY_LOOK == _CUT else 0
            sums[row + 1, columns] = max(sums[row + 1, columns], run)
            sums[row + 1, column] = sums[row, column] + (3 if history[row, column] & _CUT else -2)
    best, most = (0, 0, 0, 0), 0
    for top in range(rows):
        for bottom in range(top + 1, rows + 1 if sums[top + 1, columns] >= MIN_RUN_CELLS else 0):
            if sums[bottom, columns] < MIN_RUN_CELLS:
                continue
            total = left = 0
            for column in range(columns):
                total += sums[bottom, column] - sums[top, column]
                if total <= 0:
                    total, left = 0, column + 1
                elif total > most:
                    best, most = (left, top, column + 1, bottom), total
    return best


@routine
def _count_marked(history: Bytes2, box: PixelRect, bit: int) -> tuple[int, int]:
    """How many of its cells have the bit, and how many it has within the picture."""
    marked = cells = 0
    for row in range(max(box[1], 0), min(box[3], len(history))):
        for column in range(max(box[0], 0), min(box[2], history.shape[1])):
            marked, cells = marked + (history[row, column] & bit != 0), cells + 1
    return marked, cells


@routine
def _changed(history: Bytes2, box: PixelRect, bit: int) -> float:
    marked, cells = _count_marked(history, box, bit)
    return marked / max(cells, 1)


@routine
def _is_screen_shaped(history: Bytes2, box: PixelRect) -> bool:
    left, top, right, bottom = box
    width, height = right - left, bottom - top
    is_right_size = MIN_CUT_CELLS <= width * height <= MAX_CUT_CELLS
    if not (is_right_size and MIN_SCREEN_ASPECT * height <= width <= MAX_SCREEN_ASPECT * height):
        return False
    sides = min(
        _changed(history, (left, top, left + 1, bottom), _CUT),
        _changed(history, (right - 1, top, right, bottom), _CUT),
        _changed(history, (left, top, right, top + 1), _CUT),
        _changed(history, (left, bottom - 1, right, bottom), _CUT),
    )
    return sides >= MIN_CHANGED_ON_SIDE and _changed(history, box, _CUT) >= MIN_CHANGED_INSIDE


@routine
def _is_abrupt(history: Bytes2, box: PixelRect) -> bool:
    left, top, right, bottom = box
    inside, cells = _count_marked(history, (left - 1, top - 1, right + 1, bottom + 1), _ANY_LOOK)
    near, near_cells = _count_marked(history, (left - 3, top - 3, right + 3, bottom + 3), _ANY_LOOK)
    is_steady = max(_changed(history, box, _BEFORE), _changed(history, box, _LATEST)) <= MAX_CHANGED_NEXT_LOOK
    return is_steady and near - inside <= MAX_CHANGED_AROUND * (near_cells - cells)


@routine
def _is_unrelated(before: Bytes2, after: Bytes2, box: PixelRect) -> bool:
    """Whether both show detail, with different edges. The rim is left out, as it may hold the frame."""
    both = was = now = 0.0
    steps = change = 0
    for row in range(box[1] + 2, box[3] - 1):
        for column in range(box[0] + 2, box[2] - 1):
            for beside in ((row - 1, column), (row, column - 1)):
                a = wide(before[row, column]) - wide(before[beside])
                b = wide(after[row, column]) - wide(after[beside])
                both += math.copysign(math.sqrt(abs(a * b)), a * b)
                was, now, steps = was + abs(a), now + abs(b), steps + 1
                change += wide(gap(before[row, column], after[row, column]))
    is_clear_change = min(was, now) > MIN_MEAN_STEP * steps and change > MIN_MEAN_CHANGE * steps
    return is_clear_change and abs(both) < MAX_EDGE_CORRELATION * math.sqrt(was * now)
