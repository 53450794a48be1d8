"""Head and leg tests on a silhouette's outline.

Both sides of the outline are walked together, one line of the grid at a time, which also smooths it.
"""

import numpy as np

from camd.kernels import routine
from camd.kernels.types import Bytes1
from camd.tracking.measurement.grid import BACKGROUND

# Chosen, not fitted.
MIN_TOP_CURVE, SIDE_CURVE_SHARE, LEG_CURVE_SHARE = 0.2, 0.3, 0.6  # least shares of the outline's steps
HEAD_DEPTH, SHOULDER_DEPTH, LEG_DEPTH = 0.14, 0.3, 0.45  # of the body's length, from its end
MIN_HEAD_WIDTH, MAX_HEAD_WIDTH = 0.05, 0.24  # of the body's length
MIN_SHOULDER_RATIO = 1.3  # times the head's width

GridView = tuple[int, int, int, int, int]
"""A grid seen from one side: the first cell, the strides inward and across, the lines and their length."""


@routine
def from_top(columns: int, rows: int) -> GridView:
    return 0, columns, 1, rows, columns


@routine
def from_bottom(columns: int, rows: int) -> GridView:
    return (rows - 1) * columns, -columns, 1, rows, columns


@routine
def from_left(columns: int, rows: int) -> GridView:
    return 0, 1, columns, columns, rows


@routine
def from_right(columns: int, rows: int) -> GridView:
    return columns - 1, -1, columns, columns, rows


@routine
def _is_filled(cells: Bytes1, view: GridView, line: int, place: int) -> bool:
    if not 0 <= place < view[4]:
        return False
    return cells[np.uint64(view[0] + line * view[1] + place * view[2])] != BACKGROUND


@routine
def _trace_sides(cells: Bytes1, view: GridView, line: int, start: int, end: int) -> tuple[int, int]:
    """The two sides on `line` of what spanned start to end on the line before. Empty when it ends."""
    while start < end and not _is_filled(cells, view, line, start):
        start += 1
    while start < end and not _is_filled(cells, view, line, end - 1):
        end -= 1
    while start < end and _is_filled(cells, view, line, start - 1):
        start -= 1
    while start < end and _is_filled(cells, view, line, end):
        end += 1
    return start, end


@routine
def _first_line(cells: Bytes1, view: GridView) -> tuple[int, int, int]:
    """The first line that holds anything, and its span."""
    for line in range(view[3]):
        start, end = _trace_sides(cells, view, line, 0, view[4])
        if start < end:
            return line, start, end
    return view[3], 0, 0


@routine
def has_head(cells: Bytes1, view: GridView, length: float, curve_share: float) -> bool:
    """From the first line, the outline rounds out to a head's width, and then to wider shoulders."""
    first, start, end = _first_line(cells, view)
    peak = (start + end) / 2
    neck_line, last_line = first + max(round(HEAD_DEPTH * length), 1), first + round(SHOULDER_DEPTH * length)
    if last_line >= view[3] or last_line <= neck_line:
        return False
    head_start, head_end, rounding, shoulders = start, end, 0, 0
    for line in range(first + 1, last_line + 1):
        wider_start, wider_end = _trace_sides(cells, view, line, start - 1, end + 1)
        if wider_start >= wider_end:
            return False
        if line < neck_line:
            rounding += (wider_start <= start) + (wider_end >= end)
            head_start, head_end = min(head_start, wider_start), max(head_end, wider_end)
        start, end = wider_start, wider_end
        shoulders = max(shoulders, end - start)
    head, depth = head_end - head_start, neck_line - first
    one_side, other_side = peak - head_start + depth, head_end - peak + depth
    return (
        MIN_HEAD_WIDTH * length <= head <= MAX_HEAD_WIDTH * length
        and shoulders >= MIN_SHOULDER_RATIO * head
        and max(one_side, other_side) <= 2 * min(one_side, other_side)
        and start <= peak <= end
        and rounding >= curve_share * 2 * (depth - 1)
    )


@routine
def has_side_head(cells: Bytes1, columns: int, rows: int, length: float) -> bool:
    left, right = from_left(columns, rows), from_right(columns, rows)
    return has_head(cells, left, length, SIDE_CURVE_SHARE) or has_head(cells, right, length, SIDE_CURVE_SHARE)


@routine
def has_two_heads(cells: Bytes1, columns: int, rows: int) -> bool:
    """People side by side: a head at each end of the outline."""
    part = min(round(0.42 * rows), columns // 2)
    left, right = (0, columns, 1, rows, part), (columns - part, columns, 1, rows, part)
    return has_head(cells, left, rows, MIN_TOP_CURVE) and has_head(cells, right, rows, MIN_TOP_CURVE)


@routine
def has_legs(cells: Bytes1, view: GridView, length: float) -> bool:
    """An arch: two limbs of like length round a gap that narrows upward and closes."""
    first, _, _ = _first_line(cells, view)
    lowest = arch = narrowing = 0
    last_gap = view[4]
    for line in range(first, min(first + round(LEG_DEPTH * length) + 2, view[3])):
        start, end = _trace_sides(cells, view, line, 0, view[4])
        gap = 0
        for place in range(start, end):
            gap += not _is_filled(cells, view, line, place)
        if gap:
            arch, narrowing, last_gap = arch + 1, narrowing + (gap <= last_gap), gap
        elif arch:
            return arch >= max(lowest, 0.08 * length, 2) and narrowing >= LEG_CURVE_SHARE * arch
        else:
            lowest += 1  # only the longer limb reaches this line
    return False


@routine
def shin_width(cells: Bytes1, view: GridView, length: float) -> float:
    """The silhouette's width at the shins, in body lengths. It swings as a person walks."""
    line = min(_first_line(cells, view)[0] + round(0.15 * length), view[3] - 1)
    start, end = _trace_sides(cells, view, line, 0, view[4])
    return (end - start) / length
