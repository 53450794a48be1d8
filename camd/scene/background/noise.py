"""Each pixel's limit: how far from its background it may stray before it counts as changed."""

import numpy as np

from camd.feedback import FREE, LOCKED
from camd.kernels import kernel, routine
from camd.kernels.lanes import gap, minus, pick, plus, shifted
from camd.kernels.types import Bytes1, Bytes2, Bytes3

# Chosen, not fitted.
MIN_LIMIT = 8.0  # grey levels, in the dark; brighter pixels get a little more
MIN_GREY_LIMIT = 6.0  # the same with no colour: infrared is flat, and brightness is all there is to go by
MIN_SMOOTHED_LIMIT = 4.0  # the same when grain is averaged away: such a picture is dim, and so are its people
MAX_LIMIT_RISE = 6.0  # grey levels in each tick
LIMIT_DECAY = 7.0  # 256ths of the limit in each quiet tick
SPREAD_PIXELS = 2.0  # leaves and glints wander, so a limit is never below the mean of those this far away


@kernel
def learn_noise(
    picture: Bytes2,
    means: Bytes3,
    distance: Bytes1,
    previous: Bytes1,
    still: Bytes1,
    limit: Bytes1,
    hold: Bytes1,
    width: int,
    min_limit: int,
    tick: int,
    ticks: int,
) -> None:
    """Each limit climbs and sinks until flicker seldom comes near it."""
    # A high limit sinks quickly, or a busy path would go blind: the people it hid would pass for noise.
    sink, dither = np.uint16(LIMIT_DECAY * ticks), np.uint16(tick * 157 & 255)
    for i in range(len(limit)):
        change, now = gap(picture[0, i], previous[i]), limit[i]
        still[i], previous[i] = pick(change > now, 0, plus(still[i], ticks)), picture[0, i]
        # Something that arrives and stays is no noise, however far it is from the background.
        flicker = min(distance[i], plus(change, 2))
        wanted = plus(flicker, flicker)
        # A change of over twice the limit is a passer-by. Noise has smaller ones too, and those lift it.
        is_noise = flicker <= plus(now, now)
        raised = plus(now, min(plus(shifted(minus(wanted, now), 2), 1), np.uint8(MAX_LIMIT_RISE * ticks)))
        fall = np.uint8(np.uint16(np.uint16(np.uint16(now) * sink) + dither) >> np.uint16(8))
        lowered = max(minus(now, fall), plus(shifted(means[0, 0, i], 5), min_limit))
        # Under a track it rises slowly, so that only endless flicker lifts it: foliage taken for a person.
        raised = pick(hold[i] == FREE, raised, plus(now, pick(hold[i] == LOCKED, 0, ticks)))
        limit[i] = pick(wanted > now, pick(is_noise, raised, now), lowered)
    _spread(limit, distance, width)


@routine
def _spread(limit: Bytes1, scratch: Bytes1, width: int) -> None:
    across, down = np.uint64(SPREAD_PIXELS), np.uint64(SPREAD_PIXELS * width)
    inner = limit[int(SPREAD_PIXELS * width) : len(limit) - int(SPREAD_PIXELS * width)]
    for offset in range(len(inner)):
        i = np.uint64(offset) + down
        beside = np.uint8(shifted(limit[i - across], 2) + shifted(limit[i + across], 2))
        scratch[offset] = np.uint8(beside + shifted(limit[i - down], 2) + shifted(limit[i + down], 2))
    for offset in range(len(inner)):
        inner[offset] = max(inner[offset], scratch[offset])
