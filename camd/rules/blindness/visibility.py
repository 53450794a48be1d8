"""Whether a person would show. Their contrast is estimated from the picture's tones, against its limits.

A spider's web needs a test of its own: it spoils the outlines that it crosses long before it hides them.
"""

import math
from typing import Annotated

import numpy as np

from camd.kernels import Array, Row, kernel, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes2, Ints2
from camd.memory.arena import Arena
from camd.rules.evidence import DARK, GLARE, GRAIN, HAZE, WEB
from camd.scene.background.lighting import quantile
from camd.scene.background.votes import BLACK, MAX_SHADOW_DEPTH
from camd.scene.scene import Scene

_SIGHT_STATE = np.dtype([(name, "f4") for name in ("strands", "no_haze_floor", "no_haze_s")])
SightState = Annotated[np.ndarray, Array(_SIGHT_STATE)]
_SIGHT_SAMPLES = 48 * 36
_TONE_ROW, _LIMIT_ROW = range(2)
SHADOW_SHARE = MAX_SHADOW_DEPTH / 256
# Chosen, not fitted. "Light" is the median tone above black, and "floor" is the darkest tone.
GLARE_LUMA = 228
MAX_LIMIT_PER_LIGHT = 0.33  # a person's contrast is about this share of the light
MAX_LIMIT_PER_RANGE = 0.17  # and this share of the range of tones
MAX_GRAIN_PER_LIGHT = 0.15  # averaging more grain than this away takes a person's outline too
MIN_GRAIN, MIN_GRAIN_IN_DARK, MAX_DARK_LIGHT = 4.5, 7.0, 22  # grey levels: less grain than this never blinds
GLOW_FLOOR, HAZE_FLOOR, WASHED_OUT_FLOOR = 36, 64, 96  # grey levels
BLIND_SHARE = 0.7  # of the picture must be affected
RECOVERY_FACTOR = 0.85  # scales the thresholds while blind, so that the picture must get clearly better
MAX_CALM_CHANGE = 19  # grey levels: strands are sought only where a pixel's limit or change is greater
STRAND_WIDTH = 1 / 35  # of the picture's mean side
MIN_STRAND_CONTRAST, MAX_STRAND_SHARPNESS = 20, 0.4  # grey levels, and curvature over that contrast
MAX_STRANDS, MAX_STRANDS_IN_GLOW = 0.085, 0.06  # scores per sample: a lit web also lifts the floor
STRAND_SMOOTHING_S = 1.5
MIN_OBJECT_DARKNESS, MIN_OBJECT_SHARE = 48, 0.003  # grey levels below the floor, in this share of the picture
NO_HAZE_S = 86_400.0  # such a dark object rules out haze and glare for this long


class Visibility:
    def __init__(self, arena: Arena, scene: Scene) -> None:
        luma, model = scene.picture[0], scene.background
        ground, limit = model.means[0, 0].reshape(luma.shape), model.limit.reshape(luma.shape)
        self._planes = (luma, ground, limit, scene.ignored.watched)
        self._clearer = scene.clearer
        self._histograms = arena.buffer("blindness.histograms", (2, 256), "i4")
        self._state = arena.buffer("blindness.state", 1, _SIGHT_STATE)

    def fault(self, step: float, is_blind: bool) -> int:
        """The evidence bit of what would hide a person, or 0."""
        factor = RECOVERY_FACTOR if is_blind else 1.0
        return _fault(*self._planes, self._histograms, self._state, self._clearer.grain, step, factor)


@kernel
def _fault(
    luma: Bytes2,
    ground: Bytes2,
    limit: Bytes2,
    watched: Bytes2,
    histograms: Ints2,
    states: SightState,
    grain: float,
    step: float,
    factor: float,
) -> int:
    state, tones = states[0], histograms[_TONE_ROW]
    floor = quantile(tones, 0.01)  # as at the last look
    samples, strands, dark = _survey(luma, ground, limit, watched, histograms, floor)
    if not samples:
        return 0
    state.strands += min(step / STRAND_SMOOTHING_S, 1.0) * (strands / samples - state.strands)
    floor, middle, top = quantile(tones, 0.01), quantile(tones, 0.5), quantile(tones, 0.95)
    is_haze_ruled_out = _rules_out_haze(state, floor, dark > MIN_OBJECT_SHARE * samples, step)
    usual_limit = quantile(histograms[_LIMIT_ROW], 1 - BLIND_SHARE) / factor
    max_strands = MAX_STRANDS_IN_GLOW if floor > GLOW_FLOOR else MAX_STRANDS
    if state.strands > max_strands * factor**3:  # a wider margin, as gusts come and go
        return WEB
    light = middle - BLACK
    min_grain = MIN_GRAIN if light > MAX_DARK_LIGHT else MIN_GRAIN_IN_DARK
    if grain > factor * max(MAX_GRAIN_PER_LIGHT * light, min_grain):
        return GRAIN
    if usual_limit > MAX_LIMIT_PER_LIGHT * light:
        return DARK
    if is_haze_ruled_out:
        return 0
    if quantile(tones, 1 - BLIND_SHARE * factor) >= GLARE_LUMA:
        return GLARE
    is_flat = floor > HAZE_FLOOR * factor and usual_limit > MAX_LIMIT_PER_RANGE * (top - floor)
    # Even black clothes would pass for a shadow. A picture that is only overexposed reaches white.
    is_pale = floor > WASHED_OUT_FLOOR * factor and top < GLARE_LUMA
    is_washed_out = is_pale and middle - floor < SHADOW_SHARE * light / factor
    return HAZE if is_flat or is_washed_out else 0


@routine
def _survey(
    luma: Bytes2, ground: Bytes2, limit: Bytes2, watched: Bytes2, histograms: Ints2, floor: int
) -> tuple[int, int, int]:
    """Fill the histograms. Returns the samples, their score as strands, and how many show a dark object."""
    height, width = luma.shape
    stride = max(int(math.sqrt(luma.size / _SIGHT_SAMPLES) + 0.5), 1)
    reach = max(int(STRAND_WIDTH * math.sqrt(luma.size) + 0.5), 2)
    for row in range(len(histograms)):
        histograms[row][:] = 0
    samples = strands = dark = 0
    for y in range(reach, height - reach, stride):
        for x in range(reach, width - reach, stride):
            if not watched[y, x]:
                continue
            now, usual = wide(luma[y, x]), wide(ground[y, x])
            histograms[_TONE_ROW, usual] += 1
            histograms[_LIMIT_ROW, limit[y, x]] += 1
            samples, dark = samples + 1, dark + (now < min(usual, floor) - MIN_OBJECT_DARKNESS)
            if max(wide(limit[y, x]), abs(now - usual)) > MAX_CALM_CHANGE:
                strands += _strand_score(luma, x, y, reach)
    return samples, strands, dark


@routine
def _strand_score(luma: Bytes2, x: int, y: int, reach: int) -> int:
    """A strand is a bright, blurred ridge. Leaves are sharp, and dappled shade has as many valleys."""
    here = wide(luma[y, x])
    ridge = valley = sharpness = 0
    for across, down in ((1, 0), (0, 1)):
        a = wide(luma[y - down * reach, x - across * reach])
        b = wide(luma[y + down * reach, x + across * reach])
        ridge, valley = max(ridge, here - max(a, b)), max(valley, min(a, b) - here)
        bend = 2 * here - wide(luma[y - down, x - across]) - wide(luma[y + down, x + across])
        sharpness = max(sharpness, abs(bend))
    least = max(MIN_STRAND_CONTRAST, sharpness / MAX_STRAND_SHARPNESS)
    return 2 * (ridge > least) - (valley > least)


@routine
def _rules_out_haze(state: Row, floor: int, shows_dark_object: bool, step: float) -> bool:
    """A pale, bare room looks hazy, until something far darker than any haze allows comes into it."""
    state.no_haze_s -= step
    if shows_dark_object:
        state.no_haze_floor, state.no_haze_s = floor, NO_HAZE_S
    return state.no_haze_s > 0 and floor < state.no_haze_floor + MIN_OBJECT_DARKNESS / 4
