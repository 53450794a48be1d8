"""The multimodal-mean background: a few colours for each pixel, each with a count of how often it is seen."""

import numpy as np

from camd.feedback import FREE, HELD
from camd.kernels import kernel, routine
from camd.kernels.lanes import Lane, gap, largest, minus, pick, plus, shifted
from camd.kernels.types import Bytes1, Bytes2, Bytes3
from camd.memory.arena import Arena
from camd.scene.background.ignore_masks import Ignored
from camd.scene.background.noise import MIN_GREY_LIMIT, MIN_LIMIT, MIN_SMOOTHED_LIMIT, learn_noise
from camd.scene.background.votes import (
    CHUNK_PIXELS,
    MAX_GREY_SHADOW_DEPTH,
    MAX_SHADOW_DEPTH,
    MAX_SMOOTHED_SHADOW_DEPTH,
    grade,
)
from camd.scene.bits import TOP_BIT, Bits, new_bits, next_set, pack

COLOUR_CELLS = 3  # colours for each pixel: cell 0 always holds the one with the highest count
SPAN_PIXELS = 512  # this many share one flag in `rivals`
_BLOCK_PIXELS = 4096  # this many are learnt together, so that they stay in the first-level cache
_FROZEN, _MATCHED, _UNMATCHED = 0, 1, TOP_BIT
# Chosen, not fitted.
TICK_S = 0.25  # the model learns at this pace, whatever the frame rate
FIRST_COUNT = 24  # a colour seen only once gives way after 3 s of another
RECURRENCE_BONUS = 5  # extra count for a colour that keeps coming back, as leaves do


class Background:
    def __init__(self, arena: Arena, size: tuple[int, int], absorb_s: float) -> None:
        self._width, pixels = size[0], size[0] * size[1]
        self.means = arena.buffer("background.means", (COLOUR_CELLS, 3, pixels))
        self.counts = arena.buffer("background.counts", (COLOUR_CELLS, pixels))
        self.limit = arena.buffer("background.limit", pixels)
        """How far from its background a pixel may be; it follows the pixel's own noise."""
        self.previous = arena.buffer("background.previous", pixels)
        self.still = arena.buffer("background.still", pixels)
        """Ticks since the pixel last changed."""
        self.distance = arena.buffer("background.distance", pixels)
        self.votes = arena.buffer("background.votes", (2, pixels // 8))
        self.rivals = arena.buffer("background.rivals", -(-pixels // SPAN_PIXELS))
        """Non-zero for each span of pixels in which a second colour may count as background."""
        self._graded = arena.buffer("background.graded", (2, CHUNK_PIXELS))
        kinds = arena.buffer("background.kinds", _BLOCK_PIXELS)
        self._scratch = (kinds, new_bits(arena, "background.unmatched", pixels))
        self._established = round(absorb_s / TICK_S)
        self._ticks = 0
        self.colours = (self.means, self.counts, self.rivals)

    def start(self, picture: np.ndarray) -> None:
        self.means[:] = picture
        self.previous[:] = picture[0]
        self.counts[0] = FIRST_COUNT
        self.limit.fill(2 * MIN_LIMIT)

    def match(self, picture: np.ndarray, ignored: Ignored, smoothing: float, has_colour: bool) -> None:
        _match(picture, *self.colours, self._established, self.distance)
        ignored.wipe(self.distance)
        clean_depth = MAX_SHADOW_DEPTH if has_colour else MAX_GREY_SHADOW_DEPTH
        depth = int(clean_depth + smoothing * (MAX_SMOOTHED_SHADOW_DEPTH - clean_depth))
        grade(picture, self.means, self.distance, self.limit, self._width, depth, self._graded, self.votes)

    def learn(
        self,
        picture: np.ndarray,
        labels: np.ndarray,
        hold: np.ndarray,
        ticks: int,
        smoothing: float,
        has_colour: bool,
    ) -> None:
        self._ticks += 1
        pixels, clock = (self.still, self.limit, hold), (self._ticks, ticks)
        _learn_colours(picture, *self.colours, self._established, *pixels, labels, *self._scratch, *clock)
        clean_floor = MIN_LIMIT if has_colour else MIN_GREY_LIMIT
        floor = round(clean_floor + smoothing * (MIN_SMOOTHED_LIMIT - clean_floor))
        learn_noise(picture, self.means, self.distance, self.previous, *pixels, self._width, floor, *clock)


@routine
def colour_distance(y: Lane, u: Lane, v: Lane, mean_y: Lane, mean_u: Lane, mean_v: Lane) -> Lane:
    """The largest of the three differences. Chroma counts double, as it has half the noise and range."""
    chroma = max(gap(u, mean_u), gap(v, mean_v))
    return max(gap(y, mean_y), plus(chroma, chroma))


@routine
def adopt(picture: Bytes2, means: Bytes3, counts: Bytes2, pixel: int) -> None:
    """Make the pixel's present colour its background, and forget the others."""
    for channel in range(3):
        means[0, channel, pixel] = picture[channel, pixel]
    counts[0, pixel] = FIRST_COUNT
    for cell in range(1, COLOUR_CELLS):
        counts[cell, pixel] = 0


@kernel
def _match(
    picture: Bytes2, means: Bytes3, counts: Bytes2, rivals: Bytes1, established: int, distance: Bytes1
) -> None:
    """Most of the picture has no second background colour, and skips reading it."""
    for i in range(len(distance)):
        distance[i] = _distance_to(picture, means[0], i)
    enough = np.uint8(established)
    for index in range(len(rivals)):
        if not rivals[index]:
            continue
        start, rivals[index] = index * SPAN_PIXELS, 0
        span = distance[start : start + SPAN_PIXELS]
        for cell in range(1, COLOUR_CELLS):
            useful = counts[cell, start : start + SPAN_PIXELS]
            if largest(useful) > enough:
                rivals[index] = 1
                for offset in range(len(span)):
                    other = _distance_to(picture, means[cell], np.uint64(start) + np.uint64(offset))
                    span[offset] = min(span[offset], pick(useful[offset] > enough, other, 255))


@routine
def _distance_to(picture: Bytes2, cell: Bytes2, i: Lane) -> Lane:
    return colour_distance(picture[0, i], picture[1, i], picture[2, i], cell[0, i], cell[1, i], cell[2, i])


@kernel
def _learn_colours(
    picture: Bytes2,
    means: Bytes3,
    counts: Bytes2,
    rivals: Bytes1,
    established: int,
    still: Bytes1,
    limit: Bytes1,
    hold: Bytes1,
    labels: Bytes1,
    kinds: Bytes1,
    unmatched: Bits,
    tick: int,
    ticks: int,
) -> None:
    """Nearly every pixel matches its first cell, so those are learnt in bulk, and the rest one by one."""
    dither, fade = (tick * 5) & 7, ticks if tick % 4 == 0 else 0
    for start in range(0, len(limit), _BLOCK_PIXELS):
        block = slice(start, start + _BLOCK_PIXELS)
        block_kinds = kinds[: len(limit[block])]
        _classify_pixels(picture, means[0], limit, labels, hold, np.uint64(start), block_kinds)
        for channel in range(3):
            _move_means(means[0, channel, block], picture[channel, block], block_kinds, dither)
        _count_matches(counts[0, block], still[block], hold[block], block_kinds, ticks)
        for cell in range(1, COLOUR_CELLS if fade else 0):
            _fade(counts[cell, block], block_kinds, fade)
        pack(block_kinds, unmatched.view(np.uint8)[start // 8 :])
    pixel = next_set(unmatched, 0)
    while pixel < len(limit):
        gain = _count_gain(still[pixel], hold[pixel], ticks)
        _learn_other(picture, means, counts, np.uint64(pixel), limit[pixel], gain, ticks, dither)
        rivals[pixel // SPAN_PIXELS] |= max(counts[1, pixel], counts[2, pixel]) > established
        pixel = next_set(unmatched, pixel + 1)


@routine
def _classify_pixels(
    picture: Bytes2, first: Bytes2, limit: Bytes1, labels: Bytes1, hold: Bytes1, start: Lane, kinds: Bytes1
) -> None:
    for offset in range(len(kinds)):
        i = start + np.uint64(offset)
        distance = _distance_to(picture, first, i)
        matched = pick(labels[i] == 0, _MATCHED, _FROZEN)
        unmatched = pick(hold[i] >= HELD, _FROZEN, _UNMATCHED)
        kinds[offset] = pick(distance <= limit[i], matched, unmatched)


@routine
def _step_mean(mean: Lane, value: Lane, dither: int) -> Lane:
    """A running mean kept in 8 bits: rounding that varies from tick to tick stands in for the fraction."""
    up, down = shifted(plus(minus(value, mean), dither), 3), shifted(plus(minus(mean, value), dither), 3)
    return np.uint8(np.uint8(mean + up) - down)


@routine
def _move_means(means: Bytes1, values: Bytes1, kinds: Bytes1, dither: int) -> None:
    for i in range(len(means)):
        means[i] = pick(kinds[i] == _MATCHED, _step_mean(means[i], values[i], dither), means[i])


@routine
def _count_gain(still: Lane, hold: Lane, ticks: int) -> Lane:
    return pick((still == 0) & (hold == FREE), plus(ticks, RECURRENCE_BONUS), ticks)


@routine
def _count_matches(counts: Bytes1, still: Bytes1, hold: Bytes1, kinds: Bytes1, ticks: int) -> None:
    for i in range(len(counts)):
        counts[i] = plus(counts[i], pick(kinds[i] == _MATCHED, _count_gain(still[i], hold[i], ticks), 0))


@routine
def _fade(counts: Bytes1, kinds: Bytes1, amount: int) -> None:
    for i in range(len(counts)):
        counts[i] = minus(counts[i], pick(kinds[i] == _MATCHED, amount, 0))


@routine
def _learn_other(
    picture: Bytes2, means: Bytes3, counts: Bytes2, i: Lane, limit: Lane, gain: Lane, ticks: int, dither: int
) -> None:
    """A colour unlike the first cell's joins another cell, or replaces the one with the lowest count."""
    counts[0, i] = minus(counts[0, i], ticks)
    y, u, v = picture[0, i], picture[1, i], picture[2, i]
    cell = 1
    while cell < COLOUR_CELLS and _distance_to(picture, means[cell], i) > limit:
        cell += 1
    if cell < COLOUR_CELLS:
        counts[cell, i] = plus(counts[cell, i], gain)
        for channel in range(3):
            means[cell, channel, i] = _step_mean(means[cell, channel, i], picture[channel, i], dither)
    else:
        cell = 1 if counts[1, i] < counts[2, i] else 2
        means[cell, 0, i], means[cell, 1, i], means[cell, 2, i], counts[cell, i] = y, u, v, 1
    if counts[cell, i] > counts[0, i]:
        counts[0, i], counts[cell, i] = counts[cell, i], counts[0, i]
        for channel in range(3):
            means[0, channel, i], means[cell, channel, i] = means[cell, channel, i], means[0, channel, i]
