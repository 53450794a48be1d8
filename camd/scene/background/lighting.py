"""Keeping the background in step with exposure, white balance, and lights going on or off."""

import math

import numpy as np

from camd.feedback import FREE, HELD
from camd.kernels import kernel, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes1, Bytes2, Bytes3, Ints1, Ints2
from camd.scene.background.model import COLOUR_CELLS, adopt
from camd.scene.background.votes import BLACK, CLIPPED_LUMA

LIGHT_SAMPLE_STEP, QUICK_SAMPLE_STEP = 127, 607  # pixels: primes, so that the samples fall on no one column
UNIT_GAIN = 128
TONES = 32  # of luma
# Chosen, not fitted.
MIN_GAIN_STEP, MIN_TINT_STEP = 3, 2  # 128ths, and levels of U or V: smaller changes are ignored
MIN_SAME_GAIN_SHARE = 0.5  # of the samples
LIGHT_SWITCH_SHARE = 0.45  # of the picture: more change than this is the light, not a visitor
LIMIT_PER_GRAIN, MAX_GRAIN_LIMIT = 2.2, 80.0  # times the median grain, and grey levels
_MASK_MARGIN = 3  # pixels round a person, where the background is estimated too


@kernel
def follow_exposure(
    picture: Bytes2, means: Bytes3, previous: Bytes1, hold: Bytes1, histograms: Ints2
) -> bool:
    """When most of the picture has changed by one gain or tint, change the background too, and say so."""
    if _is_steady(histograms, _count_changes(picture, means, hold, QUICK_SAMPLE_STEP, histograms)):
        return False
    samples = _count_changes(picture, means, hold, LIGHT_SAMPLE_STEP, histograms)
    if samples * LIGHT_SAMPLE_STEP < 0.2 * len(hold):
        return False
    gain = quantile(histograms[0], 0.5)
    if histograms[0, max(gain - 12, 0) : gain + 13].sum() < MIN_SAME_GAIN_SHARE * samples or gain == 255:
        return False
    changed = abs(gain - UNIT_GAIN) >= MIN_GAIN_STEP
    if changed:
        _amplify(previous, gain)
        for cell in range(COLOUR_CELLS):
            _amplify(means[cell, 0], gain)
    for channel in (1, 2):
        tint = quantile(histograms[channel], 0.5) - 128
        for cell in range(COLOUR_CELLS if abs(tint) >= MIN_TINT_STEP else 0):
            plane, changed = means[cell, channel], True
            for i in range(len(plane)):
                plane[i] = min(max(wide(plane[i]) + tint, 0), 255)
    return changed


@routine
def _count_changes(picture: Bytes2, means: Bytes3, hold: Bytes1, step: int, histograms: Ints2) -> int:
    """Count the gains and the two tints from the background to the picture. Returns the usable samples."""
    for channel in range(3):
        histograms[channel][:] = 0
    samples = 0
    for i in range(0, len(hold), step):
        was, now = wide(means[0, 0, i]), wide(picture[0, i])
        if hold[i] == FREE and 2 * BLACK < was < CLIPPED_LUMA and now < CLIPPED_LUMA:
            histograms[0, min(int(max(now - BLACK, 0) / (was - BLACK) * UNIT_GAIN + 0.5), 255)] += 1
            for channel in (1, 2):
                tint = wide(picture[channel, i]) - wide(means[0, channel, i])
                histograms[channel, min(max(tint + 128, 0), 255)] += 1
            samples += 1
    return samples


@routine
def _is_steady(histograms: Ints2, samples: int) -> bool:
    """Whether far fewer than half of the samples show any one change, so that no more need be taken."""
    most = 0
    for channel in range(3):
        step, counts = MIN_TINT_STEP if channel else MIN_GAIN_STEP, histograms[channel]
        most = max(most, counts[: UNIT_GAIN - step + 1].sum(), counts[UNIT_GAIN + step :].sum())
    return samples - 2 * most > 4 * math.sqrt(samples)  # four standard errors


@routine
def quantile(histogram: Ints1, share: float) -> int:
    left = share * histogram.sum()
    for value in range(len(histogram)):
        left -= histogram[value]
        if left <= 0:
            return value
    return len(histogram) - 1


@routine
def _amplify(luma: Bytes1, gain: int) -> None:
    for i in range(len(luma)):
        value = np.int32(luma[i])
        amplified = BLACK + (((value - BLACK) * np.int32(gain) + UNIT_GAIN // 2) >> 7)
        luma[i] = value if value >= CLIPPED_LUMA else min(max(amplified, 0), CLIPPED_LUMA + 3)


@kernel
def changed_share(distance: Bytes1, limit: Bytes1, hold: Bytes1) -> float:
    """How much of the picture differs from the background with no track to account for it."""
    changed, samples = 0, range(0, len(hold), LIGHT_SAMPLE_STEP)
    for i in samples:
        if distance[i] > limit[i]:  # seldom, so that `hold` need not be fetched
            changed += hold[i] == FREE
    return changed / len(samples)


@kernel
def allow_for_grain(picture: Bytes2, means: Bytes3, limit: Bytes1, histograms: Ints2) -> None:
    """Raise the limits if what seems one light switch after another is grain, which differs by pixel."""
    histogram = histograms[0]
    histogram[:] = 0
    for i in range(0, len(limit) - 2, LIGHT_SAMPLE_STEP):
        unevenness = 0
        for channel in range(3):
            here = wide(picture[channel, i]) - wide(means[0, channel, i])
            beside = wide(picture[channel, i + 2]) - wide(means[0, channel, i + 2])
            unevenness = max(unevenness, abs(here - beside) * (2 if channel else 1))
        histogram[min(unevenness, 255)] += 1
    least = np.uint8(min(LIMIT_PER_GRAIN * quantile(histogram, 0.5), MAX_GRAIN_LIMIT))
    for i in range(len(limit)):
        limit[i] = max(limit[i], least)


@kernel
def relight(
    picture: Bytes2, means: Bytes3, counts: Bytes2, previous: Bytes1, hold: Bytes1, mask: Bytes2, tones: Ints2
) -> None:
    """Take the picture as the new background, and estimate it behind the people who were in `mask`."""
    for row in range(4):
        tones[row][:] = 0
    for i in range(len(hold)):
        if hold[i] < HELD:
            tone = means[0, 0, i] >> 3
            tones[3, tone] += 1
            for channel in range(3):
                tones[channel, tone] += wide(picture[channel, i]) - wide(means[0, channel, i])
    has_colour = shows_colour(picture)
    height, width = mask.shape
    for y in range(height):
        for x in range(width):
            i = y * width + x
            previous[i] = picture[0, i]
            if hold[i] >= HELD and _near_mask(mask, x, y):
                _shift_by_tone(means, counts, i, tones, has_colour)
            else:
                adopt(picture, means, counts, i)


@routine
def shows_colour(picture: Bytes2) -> bool:
    """False when the camera has gone over to infrared."""
    colour, samples = 0, range(0, picture.shape[1], LIGHT_SAMPLE_STEP)
    for i in samples:
        colour += abs(wide(picture[1, i]) - 128) + abs(wide(picture[2, i]) - 128)
    return colour > len(samples)


@routine
def nearest_tone(counts: np.ndarray, tone: int) -> int:
    """Of those that showed anywhere."""
    for step in range(2 * TONES):
        nearby = wide(tone) + (step + 1) // 2 * (1 if step & 1 else -1)
        if 0 <= nearby < TONES and counts[nearby]:
            return nearby
    return 0


@routine
def _near_mask(mask: Bytes2, x: int, y: int) -> bool:
    for dy in range(-_MASK_MARGIN, _MASK_MARGIN + 1, _MASK_MARGIN):
        for dx in range(-_MASK_MARGIN, _MASK_MARGIN + 1, _MASK_MARGIN):
            if mask[min(max(y + dy, 0), mask.shape[0] - 1), min(max(x + dx, 0), mask.shape[1] - 1)]:
                return True
    return False


@routine
def _shift_by_tone(means: Bytes3, counts: Bytes2, pixel: int, tones: Ints2, has_colour: bool) -> None:
    """Change a hidden pixel as the visible pixels of its brightness changed."""
    tone = nearest_tone(tones[3], means[0, 0, pixel] >> 3)
    for channel in range(3 if tones[3, tone] else 0):
        shift = round(tones[channel, tone] / tones[3, tone])
        value = min(max(wide(means[0, channel, pixel]) + shift, 0), 255)
        means[0, channel, pixel] = value if channel == 0 or has_colour else 128
    for cell in range(1, COLOUR_CELLS):
        counts[cell, pixel] = 0
