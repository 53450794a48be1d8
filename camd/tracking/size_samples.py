"""Samples for the person size: from lone walkers, and from the heads that stand out of a group."""

import math

from camd.feedback import PERSON, Feedback
from camd.geometry.boxes import bounds
from camd.kernels import Row, kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Floats3, Ints1
from camd.scene.blobs import FOLIAGE_NOISE, MIN_MOVING_SHARE, BlobTable
from camd.tracking.measurement.body_box import MIN_FULL_HEIGHT, MIN_SLIM_ASPECT
from camd.tracking.measurement.heads import shows_head
from camd.tracking.state.context import Context
from camd.tracking.state.person_size import Line, add_sample, forget, height_at, is_proven
from camd.tracking.state.regions import RegionTable
from camd.tracking.state.tracks import NO_REGION, Tracks, is_active

MAX_HEADS = 32  # in one blob
# Chosen, not fitted.
EARLY_REFIT_S, REFIT_S = 0.19, 3.0  # between fits, while the size is new and after
MIN_SAMPLE_TRAVEL = 0.08  # heights between two samples from one track
MAX_SAMPLE_ASPECT, MIN_SAMPLE_FILL = 4.0, 0.4  # height over width, and a share of the box
MIN_SAMPLE_HEIGHT, BOTTOM_BORDER = 0.07, 0.02  # of the picture's height: many cameras leave a black border
MIN_SHARE_OF_BLOB = 0.5  # of its height
MAX_UNPROVEN_RATIO = 2.0  # one person this many times the learnt height overturns a size from groups
MAX_SIZE_RATIO, MAX_CONTRADICTIONS = 1.5, 8  # so many samples, off by this factor, overturn any learnt size
MIN_TRUNK_FILL, MIN_LEG_FILL = 0.7, 0.45  # of a row: less below the feet is a reflection or a shadow
MIN_BROW_WIDTH, MAX_BROW_WIDTH = 0.085, 0.21  # heights


class SizeLearner:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._until_refit = 0.0

    def refit_if_due(self, step: float) -> None:
        self._until_refit -= step
        if self._until_refit > 0:
            return
        size, blobs = self._context.person_size, self._context.scene.blobs
        self._until_refit = REFIT_S
        if size.wants_more:
            self._until_refit = EARLY_REFIT_S
            _sample_groups(blobs.found, blobs.labels, size.line, size.samples, self._context.sums)
        size.refit()


@kernel
def sample_walkers(
    tracks: Tracks, feedback: Feedback, regions: RegionTable, lines: Line, samples: Floats3, labels: Bytes2
) -> None:
    """Regions are measured, not tracks, since a wrong size may have cut one person into several tracks."""
    rows = len(labels)
    for slot in range(len(tracks)):
        track = tracks[slot]
        if not is_active(track) or track.newborn or track.region == NO_REGION or track.noise > FOLIAGE_NOISE:
            continue
        region = regions[track.region]
        height, width = region.bottom - region.top, region.right - region.left
        moved = math.hypot(track.x - track.sampled_x, track.y - track.sampled_y) > MIN_SAMPLE_TRAVEL * height
        slim = MIN_SLIM_ASPECT * width < height < MAX_SAMPLE_ASPECT * width
        is_walker = slim and region.area > MIN_SAMPLE_FILL * width * height
        is_sample = moved and is_walker and _is_measurable(region.top, region.bottom, rows)
        if is_sample and _contradicts(region, lines[0], samples, labels):
            track.sampled_x, track.sampled_y = track.x, track.y
        if feedback[slot].person < PERSON:
            continue
        is_far_taller = height > max(1.5 * width, MAX_UNPROVEN_RATIO * height_at(lines[0], region.bottom))
        if is_far_taller and track.whole and lines[0].trusted and not is_proven(lines[0]):
            forget(lines[0], samples)  # what the groups suggested was pieces of one person
        if height < MIN_FULL_HEIGHT * track.standing:  # its legs are hidden
            continue
        if is_sample:
            add_sample(lines[0], samples, region.bottom / rows, height / rows, 1)
            track.sampled_x, track.sampled_y = track.x, track.y


@routine
def _contradicts(region: Row, line: Row, samples: Floats3, labels: Bytes2) -> bool:
    """A walker of quite another height counts against the size, which is dropped if they keep coming."""
    if line.fixed or not line.trusted:
        return False
    ratio = (region.bottom - region.top) / height_at(line, region.bottom)
    wrong = not 1 / MAX_SIZE_RATIO < ratio < MAX_SIZE_RATIO
    if wrong and not shows_head(labels, bounds(region)):
        return False
    line.contradictions = line.contradictions + 1 if wrong else max(line.contradictions - 2, 0)
    if line.contradictions >= MAX_CONTRADICTIONS:
        forget(line, samples)
    return wrong


@routine
def _is_measurable(top: int, bottom: int, rows: int) -> bool:
    return top > 0 and bottom < (1 - BOTTOM_BORDER) * rows and bottom - top > MIN_SAMPLE_HEIGHT * rows


@kernel
def _sample_groups(blobs: BlobTable, labels: Bytes2, lines: Line, samples: Floats3, scratch: Ints1) -> None:
    """Any head on a moving blob gives a first, weak size, which lone walkers then bear out or overturn."""
    for index in range(len(blobs)):
        blob = blobs[index]
        width, height = blob.right - blob.left, blob.bottom - blob.top
        is_moving = blob.moving > MIN_MOVING_SHARE * blob.area and blob.noise < FOLIAGE_NOISE * blob.area
        if not is_moving or height < MIN_SAMPLE_HEIGHT * len(labels):
            continue
        peaks = scratch[width:]
        count = _find_heads(blob, index + 1, labels, scratch[:width], peaks)
        for peak in range(count):
            x, top, foot = peaks[3 * peak], peaks[3 * peak + 1], peaks[3 * peak + 2]
            tall = foot - top
            brow = labels[top + round(0.06 * tall)]
            fits = tall >= MIN_SHARE_OF_BLOB * height and _is_head_wide(brow, index + 1, x, tall)
            if fits and shows_head(labels, (x - 1.0, 1.0 * top, x + 1.0, 1.0 * foot)):
                add_sample(lines[0], samples, foot / len(labels), tall / len(labels), 0)


@routine
def _find_heads(blob: Row, label: int, labels: Bytes2, skyline: Ints1, peaks: Ints1) -> int:
    """The column, top and foot of each high point that stands on a solid trunk, a body's width apart."""
    width = len(skyline)
    for column in range(width):
        y = blob.top
        while labels[y, blob.left + column] != label:
            y += 1
        skyline[column] = y
    count, column = 0, 1
    while column < width - 1 and count < MAX_HEADS:
        top, end = skyline[column], column + 1
        while end < width and skyline[end] == top:
            end += 1
        if skyline[column - 1] > top and end < width and skyline[end] > top:
            x = blob.left + (column + end) // 2
            foot = _find_foot(labels, label, x, top, blob.bottom)
            if _is_measurable(top, foot, len(labels)) and _has_trunk(labels, label, x, top, foot - top):
                peaks[3 * count], peaks[3 * count + 1], peaks[3 * count + 2] = x, top, foot
                count, end = count + 1, end + int(0.12 * (foot - top))
        column = end
    return count


@routine
def _row_fill(labels: Bytes2, label: int, x: int, y: int, half: float) -> float:
    reach = max(round(half), 1)
    filled = 0
    for value in labels[y][max(x - reach, 0) : x + reach + 1]:
        filled += value == label
    return filled / (2 * reach + 1)


@routine
def _find_foot(labels: Bytes2, label: int, x: int, top: int, bottom: int) -> int:
    y = top + 2
    while y < bottom and _row_fill(labels, label, x, y, 0.12 * (y - top)) >= MIN_LEG_FILL:
        y += 1
    return y


@routine
def _has_trunk(labels: Bytes2, label: int, x: int, top: int, height: int) -> bool:
    trunk = 0.0
    for level in (0.25, 0.35, 0.45):
        trunk += _row_fill(labels, label, x, top + round(level * height), 0.1 * height) / 3
    return trunk >= MIN_TRUNK_FILL


@routine
def _is_head_wide(brow: Bytes1, label: int, x: int, height: int) -> bool:
    """Whether the head's width suits the height. It does not for two people in line."""
    left = right = x
    while left > 0 and brow[left - 1] == label:
        left -= 1
    while right < len(brow) and brow[right] == label:
        right += 1
    return MIN_BROW_WIDTH * height <= right - left <= MAX_BROW_WIDTH * height
