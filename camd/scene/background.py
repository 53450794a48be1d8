"""The multimodal-mean background: a few colours for each pixel, each with a count of how useful it is."""

import numpy as np

from camd.kernels import kernel, routine
from camd.kernels.types import Bytes1, Bytes2, Bytes3
from camd.memory.arena import Arena
from camd.scene.grading import grade
from camd.scene.hold import FREE, HELD, LOCKED
from camd.scene.ignoring import Ignored
from camd.scene.lanes import Lane, gap, minus, pick, plus, shifted

CELLS = 3  # cell 0 always holds the most useful colour
TICK_S = 0.25  # the model learns at this pace, whatever the frame rate
FIRST_COUNT = 24  # a colour seen only once gives way after 3 s of another
RECURRENCE = 5  # a colour that keeps coming back, as leaves do, earns this much more than one that stays
LEAST_LIMIT = 8.0
NOISE_RISE = 6.0
OUTLIER = (
    2.0  # limits: a larger change is a passer-by. Noise is there at every size, and lifts the limit by steps
)
NOISE_REACH = 2.0  # pixels: leaves and glints wander, so a limit is never below its neighbours' mean
_BLOCK = 4096  # pixels learnt together, so that they stay in the first-level cache
_NO_CELL, _REPLACE = 8, 4


class Background:
    def __init__(self, arena: Arena, size: tuple[int, int], absorb_s: float) -> None:
        self._width, pixels = size[0], size[0] * size[1]
        self.means = arena.buffer("background.means", (CELLS, 3, pixels))
        self.counts = arena.buffer("background.counts", (CELLS, pixels))
        self.limit = arena.buffer("background.limit", pixels)
        """How far from its background a pixel may be; it follows the pixel's own noise."""
        self.previous = arena.buffer("background.previous", pixels)
        self.still = arena.buffer("background.still", pixels)
        """Ticks since the pixel last changed."""
        self.distance = arena.buffer("background.distance", pixels)
        self.votes = arena.buffer("background.votes", pixels)
        self._choice = arena.buffer("background.choice", _BLOCK)
        self._established = round(absorb_s / TICK_S)
        self._ticks = 0

    def start(self, picture: np.ndarray) -> None:
        self.means[:] = picture
        self.previous[:] = picture[0]
        self.counts[0] = FIRST_COUNT
        self.limit.fill(2 * LEAST_LIMIT)

    def match(self, picture: np.ndarray, ignored: Ignored) -> None:
        _match(picture, self.means, self.counts, self._established, self.distance)
        ignored.wipe(self.distance)
        grade(picture, self.means, self.distance, self.limit, self._width, self.votes)

    def learn(self, picture: np.ndarray, mask: np.ndarray, hold: np.ndarray, ticks: int) -> None:
        self._ticks += 1
        _learn_colours(
            picture,
            self.means,
            self.counts,
            self.limit,
            self.still,
            mask,
            hold,
            self._choice,
            self._ticks,
            ticks,
        )
        _learn_noise(
            picture,
            self.means,
            self.distance,
            hold,
            self.previous,
            self.still,
            self.limit,
            self._width,
            self._ticks,
            ticks,
        )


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
    for cell in range(1, CELLS):
        counts[cell, pixel] = 0


@kernel
def _match(picture: Bytes2, means: Bytes3, counts: Bytes2, established: int, distance: Bytes1) -> None:
    enough = np.uint8(established)
    for i in range(len(distance)):
        y, u, v = picture[0, i], picture[1, i], picture[2, i]
        first = colour_distance(y, u, v, means[0, 0, i], means[0, 1, i], means[0, 2, i])
        second = colour_distance(y, u, v, means[1, 0, i], means[1, 1, i], means[1, 2, i])
        third = colour_distance(y, u, v, means[2, 0, i], means[2, 1, i], means[2, 2, i])
        second = pick(counts[1, i] > enough, second, 255)
        third = pick(counts[2, i] > enough, third, 255)
        distance[i] = min(first, min(second, third))


@kernel
def _learn_colours(
    picture: Bytes2,
    means: Bytes3,
    counts: Bytes2,
    limit: Bytes1,
    still: Bytes1,
    mask: Bytes1,
    hold: Bytes1,
    choice: Bytes1,
    tick: int,
    ticks: int,
) -> None:
    dither = (tick * 5) & 7
    for start in range(0, len(limit), _BLOCK):
        block = slice(start, start + _BLOCK)
        chosen = choice[: len(limit[block])]
        _choose_cells(picture, means, counts, limit, mask, hold, np.uint64(start), chosen)
        for cell in range(CELLS):
            for channel in range(3):
                _move_means(means[cell, channel, block], picture[channel, block], chosen, cell, dither)
            decay = ticks if cell == 0 or tick % 4 == 0 else 0
            _count(counts[cell, block], still[block], hold[block], chosen, cell, ticks, decay)
    for cell in range(1, CELLS):
        _promote(means, counts, cell)


@routine
def _choose_cells(
    picture: Bytes2,
    means: Bytes3,
    counts: Bytes2,
    limit: Bytes1,
    mask: Bytes1,
    hold: Bytes1,
    start: Lane,
    chosen: Bytes1,
) -> None:
    for offset in range(len(chosen)):
        i = start + np.uint64(offset)
        y, u, v, near = picture[0, i], picture[1, i], picture[2, i], limit[i]
        cell = pick(counts[1, i] < counts[2, i], _REPLACE + 1, _REPLACE + 2)
        cell = pick(colour_distance(y, u, v, means[2, 0, i], means[2, 1, i], means[2, 2, i]) <= near, 2, cell)
        cell = pick(colour_distance(y, u, v, means[1, 0, i], means[1, 1, i], means[1, 2, i]) <= near, 1, cell)
        first = colour_distance(y, u, v, means[0, 0, i], means[0, 1, i], means[0, 2, i]) <= near
        cell = pick(hold[i] >= HELD, _NO_CELL, cell)
        chosen[offset] = pick(first, pick(mask[i] == 0, 0, _NO_CELL), cell)


@routine
def _move_means(means: Bytes1, values: Bytes1, chosen: Bytes1, cell: int, dither: int) -> None:
    """A running mean kept in 8 bits: rounding that varies from tick to tick stands in for the fraction."""
    for i in range(len(means)):
        mean, value = means[i], values[i]
        up, down = shifted(plus(minus(value, mean), dither), 3), shifted(plus(minus(mean, value), dither), 3)
        moved = pick(chosen[i] == np.uint8(cell), np.uint8(np.uint8(mean + up) - down), mean)
        means[i] = pick(chosen[i] == np.uint8(cell + _REPLACE), value, moved)


@routine
def _count(
    counts: Bytes1, still: Bytes1, hold: Bytes1, chosen: Bytes1, cell: int, ticks: int, decay: int
) -> None:
    for i in range(len(counts)):
        count = counts[i]
        gain = pick((still[i] == 0) & (hold[i] == FREE), plus(ticks, RECURRENCE), ticks)
        changed = pick(chosen[i] == np.uint8(cell), plus(count, gain), minus(count, decay))
        changed = pick(chosen[i] == np.uint8(cell + _REPLACE), 1, changed)
        counts[i] = pick(chosen[i] == _NO_CELL, count, changed)


@routine
def _promote(means: Bytes3, counts: Bytes2, cell: int) -> None:
    """Swap the cell with cell 0 wherever it has become the more useful."""
    for start in range(0, counts.shape[1], 256):
        first, other = counts[0, start : start + 256], counts[cell, start : start + 256]
        lead = np.uint8(0)
        for i in range(len(first)):
            lead = max(lead, minus(other[i], first[i]))
        for i in range(len(first) if lead else 0):
            if other[i] > first[i]:
                first[i], other[i] = other[i], first[i]
                for channel in range(3):
                    plane, rival = means[0, channel], means[cell, channel]
                    plane[start + i], rival[start + i] = rival[start + i], plane[start + i]


@kernel
def _learn_noise(
    picture: Bytes2,
    means: Bytes3,
    distance: Bytes1,
    hold: Bytes1,
    previous: Bytes1,
    still: Bytes1,
    limit: Bytes1,
    width: int,
    tick: int,
    ticks: int,
) -> None:
    """Each limit climbs and sinks until flicker seldom comes near it."""
    for i in range(len(limit)):
        still[i] = pick(gap(picture[0, i], previous[i]) > limit[i], 0, plus(still[i], ticks))
    fall = np.uint8(ticks if tick % 2 else 0)
    for i in range(len(limit)):
        # Something that arrives and stays is no noise, however far it is from the background.
        flicker = min(distance[i], plus(gap(picture[0, i], previous[i]), 2))
        wanted, now = plus(flicker, flicker), limit[i]
        believable = np.uint16(flicker) * np.uint16(4) <= np.uint16(now) * np.uint16(4 * OUTLIER)
        raised = plus(now, min(plus(shifted(minus(wanted, now), 2), 1), np.uint8(NOISE_RISE * ticks)))
        lowered = max(minus(now, fall), plus(shifted(means[0, 0, i], 5), LEAST_LIMIT))
        # Under a track it creeps, so that only ceaseless flicker lifts it: foliage that was taken for a person.
        raised = pick(hold[i] == FREE, raised, plus(now, pick(hold[i] == LOCKED, 0, ticks)))
        limit[i] = pick(wanted > now, pick(believable, raised, now), lowered)
    for i in range(len(limit)):
        previous[i] = picture[0, i]
    _spread(limit, distance, width)


@routine
def _spread(limit: Bytes1, scratch: Bytes1, width: int) -> None:
    across, down = np.uint64(NOISE_REACH), np.uint64(NOISE_REACH * width)
    inner = limit[int(NOISE_REACH * width) : len(limit) - int(NOISE_REACH * width)]
    for offset in range(len(inner)):
        i = np.uint64(offset) + down
        beside = np.uint8(shifted(limit[i - across], 2) + shifted(limit[i + across], 2))
        scratch[offset] = np.uint8(beside + shifted(limit[i - down], 2) + shifted(limit[i + down], 2))
    for offset in range(len(inner)):
        inner[offset] = max(inner[offset], scratch[offset])
