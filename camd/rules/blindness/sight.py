"""Would a person show? Their contrast is judged from the picture's own tones, and set against its limits.

A web needs a test of its own. It spoils every outline that it sways across, long before it hides them.
"""

import math
from typing import Annotated

import numpy as np

from camd.kernels import Array, Row, kernel, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes2, Ints1, Ints2
from camd.memory.arena import Arena
from camd.rules.evidence import DARK, GLARE, GRAIN, HAZE, WEB
from camd.scene.background.votes import BLACK, SHADOW_DEPTH
from camd.scene.scene import Scene

_STATE = np.dtype([(name, "f4") for name in ("strands", "proven_floor", "proven_s")])
State = Annotated[np.ndarray, Array(_STATE)]
SAMPLES = 48 * 36
_TONES, _LIMITS = range(2)
WHITE = 228
# The highest limit that a person passes, as a share of the middle tone and of the range of tones.
LIGHT_SHARE, RANGE_SHARE = 0.33, 0.17
GRAINY_SHARE = 0.15  # of the middle tone: averaging more grain than this away takes their outline too
LIFTED, VEILED, WASHED_OUT = 36, 64, 96  # the darkest tone
SHADE = SHADOW_DEPTH / 256
MOST = 0.7  # of the picture
EASING = 0.85  # once blind, a picture must be this much better than the least that will do
NOISY, HEAVY, UNLIT = (
    4.5,
    7.0,
    22,
)  # grey levels: the least grain that counts, the same in the dark, and its light
RESTLESS = 19  # grey levels: no calm pixel has such a limit, or strays so far
STRAND_WIDTH, STRAND_GLINT, BLUR = 1 / 35, 20, 0.4
STRANDS, BARE_STRANDS, STRANDS_S = 0.06, 0.085, 1.5  # more is asked where no glare lifts the darkest tone
PLAIN, PLAIN_SHARE, PROOF_S = 48, 0.003, 86_400.0


class Sight:
    def __init__(self, arena: Arena, scene: Scene) -> None:
        luma, model = scene.picture[0], scene.background
        ground, limit = model.means[0, 0].reshape(luma.shape), model.limit.reshape(luma.shape)
        self._planes = (luma, ground, limit, scene.ignored.watched)
        self._clearer = scene.clearer
        self._histograms = arena.buffer("blindness.histograms", (2, 256), "i4")
        self._state = arena.buffer("blindness.state", 1, _STATE)

    def fault(self, step: float, is_blind: bool) -> int:
        """The evidence bit of what would hide a person, or 0."""
        easing = EASING if is_blind else 1.0
        return _fault(*self._planes, self._histograms, self._state, self._clearer.grain, step, easing)


@kernel
def _fault(
    luma: Bytes2,
    ground: Bytes2,
    limit: Bytes2,
    watched: Bytes2,
    histograms: Ints2,
    states: State,
    grain: float,
    step: float,
    easing: float,
) -> int:
    state, tones = states[0], histograms[_TONES]
    floor = _quantile(tones, 0.01)  # as at the last look
    samples, strands, plain = _survey(luma, ground, limit, watched, histograms, floor)
    if not samples:
        return 0
    state.strands += min(step / STRANDS_S, 1.0) * (strands / samples - state.strands)
    floor, middle, top = _quantile(tones, 0.01), _quantile(tones, 0.5), _quantile(tones, 0.95)
    is_proven = _is_proven(state, floor, plain > PLAIN_SHARE * samples, step)
    needed = _quantile(histograms[_LIMITS], 1 - MOST) / easing
    if state.strands > (STRANDS if floor > LIFTED else BARE_STRANDS) * easing**3:  # gusts come and go
        return WEB
    light = middle - BLACK
    if grain > easing * max(GRAINY_SHARE * light, NOISY if light > UNLIT else HEAVY):
        return GRAIN
    if needed > LIGHT_SHARE * light:
        return DARK
    if is_proven:
        return 0
    if _quantile(tones, 1 - MOST * easing) >= WHITE:
        return GLARE
    is_flat = floor > VEILED * easing and needed > RANGE_SHARE * (top - floor)
    # Even black clothes would pass for a shadow. A picture that is only overexposed reaches white.
    is_washed_out = floor > WASHED_OUT * easing and top < WHITE and middle - floor < SHADE * light / easing
    return HAZE if is_flat or is_washed_out else 0


@routine
def _survey(
    luma: Bytes2, ground: Bytes2, limit: Bytes2, watched: Bytes2, histograms: Ints2, floor: int
) -> tuple[int, int, int]:
    """Fill the histograms. Returns the samples, their score as strands, and how many show plainly dark."""
    height, width = luma.shape
    stride = max(int(math.sqrt(luma.size / SAMPLES) + 0.5), 1)
    reach = max(int(STRAND_WIDTH * math.sqrt(luma.size) + 0.5), 2)
    for row in range(len(histograms)):
        histograms[row][:] = 0
    samples = strands = plain = 0
    for y in range(reach, height - reach, stride):
        for x in range(reach, width - reach, stride):
            if not watched[y, x]:
                continue
            now, usual = wide(luma[y, x]), wide(ground[y, x])
            histograms[_TONES, usual] += 1
            histograms[_LIMITS, limit[y, x]] += 1
            samples, plain = samples + 1, plain + (now < min(usual, floor) - PLAIN)
            if max(wide(limit[y, x]), abs(now - usual)) > RESTLESS:
                strands += _as_strand(luma, x, y, reach)
    return samples, strands, plain


@routine
def _as_strand(luma: Bytes2, x: int, y: int, reach: int) -> int:
    """A strand is a bright, blurred ridge. Leaves are sharp, and dappled shade has as many valleys."""
    here = wide(luma[y, x])
    ridge = valley = sharpness = 0
    for across, down in ((1, 0), (0, 1)):
        a, b = (
            wide(luma[y - down * reach, x - across * reach]),
            wide(luma[y + down * reach, x + across * reach]),
        )
        ridge, valley = max(ridge, here - max(a, b)), max(valley, min(a, b) - here)
        bend = 2 * here - wide(luma[y - down, x - across]) - wide(luma[y + down, x + across])
        sharpness = max(sharpness, abs(bend))
    least = max(STRAND_GLINT, sharpness / BLUR)
    return 2 * (ridge > least) - (valley > least)


@routine
def _is_proven(state: Row, floor: int, is_plain: bool, step: float) -> bool:
    """A pale, bare room looks veiled, until something far darker than any veil allows comes into it."""
    state.proven_s -= step
    if is_plain:
        state.proven_floor, state.proven_s = floor, PROOF_S
    return state.proven_s > 0 and floor < state.proven_floor + PLAIN / 4


@routine
def _quantile(histogram: Ints1, share: float) -> int:
    left = share * histogram.sum()
    for value in range(len(histogram)):
        left -= histogram[value]
        if left <= 0:
            return value
    return len(histogram) - 1
