"""How tall a person is in the picture, by where their feet are: a line learnt from the people who pass."""

from typing import Annotated

import numpy as np

from camd.kernels import Array, Row, kernel, routine
from camd.kernels.types import Floats3
from camd.memory.arena import Arena

ROW_BANDS, SAMPLES_PER_BAND = 12, 16  # kept by band, so that a busy path does not crowd out a quiet one
SIZE_LINE = np.dtype(
    [
        ("offset", "f4"),  # height = offset + slope * foot, in pixels
        ("slope", "f4"),
        ("trusted", "?"),  # enough samples agree with it
        ("fixed", "?"),  # it comes from the settings
        ("stale", "i4"),  # refits since the last sample
        ("walkers", "i2"),  # samples from lone walkers
        ("contradictions", "i2"),  # samples against it
        ("taken", "u2", ROW_BANDS),
    ]
)
Line = Annotated[np.ndarray, Array(SIZE_LINE)]
# Chosen, not fitted.
MIN_AGREEING_SAMPLES = 3.0  # for the line to be trusted
MIN_WALKER_SAMPLES, MAX_WALKER_SAMPLES = 3, 150  # for it to be proven, and to need no more from groups
MAX_STALE_REFITS, MAX_STALE_TRUSTED_REFITS = 10, 25  # then samples that no walker bore out are dropped
HEIGHT_TOLERANCE = 0.15  # a share of the height, within which a sample agrees
MIN_PERSON_PIXELS, MAX_SLOPE = 8.0, 1.2  # the slope is in pixels of height for each row
_PRIOR_HORIZON = -0.1  # of the picture's height: a camera above head height, tilted down
PRIOR_SAMPLES, PRIOR_SHARE = 2.0, 0.1  # the extra support that a slope far from the usual one needs
GROUP_PRIOR_GAIN = 3.0  # that share is added this many more times while all samples are from groups

Sample = tuple[float, float]
"""Where the feet were and how tall the person was, as fractions of the picture's height."""


class PersonSize:
    def __init__(self, arena: Arena, rows: int, fixed: tuple[Sample, Sample] | None) -> None:
        self._rows = rows
        self.line = arena.buffer("person_size.line", 1, SIZE_LINE)
        self.samples = arena.buffer("person_size.samples", (ROW_BANDS, SAMPLES_PER_BAND, 2), "f4")
        self._walkers = self.line["walkers"].data
        self.line["slope"] = 0.25
        self.line["offset"] = -0.25 * _PRIOR_HORIZON * rows
        if fixed is not None:
            (foot, height), (other_foot, other_height) = fixed
            self.line["slope"] = slope = (other_height - height) / (other_foot - foot)
            self.line["offset"] = (height - slope * foot) * rows
            self.line["trusted"] = self.line["fixed"] = True

    def height_at(self, foot: float) -> float | None:
        """A person's height with their feet at `foot`, both as fractions; None until it is known."""
        line = self.line[0]
        height = max(float(line["offset"] / self._rows + line["slope"] * foot), 0.0)
        return height if line["trusted"] else None

    @property
    def wants_more(self) -> bool:
        """True until lone walkers have given enough samples to do without those from groups."""
        return self._walkers[0] < MAX_WALKER_SAMPLES

    def refit(self) -> None:
        _refit(self.line, self.samples, self._rows)

    def export(self) -> list[Sample]:
        kept = self.samples.reshape(-1, 2)
        return [(round(foot, 4), round(height, 4)) for foot, height in kept[kept[:, 1] > 0].tolist()]

    def restore(self, samples: list[Sample]) -> None:
        for foot, height in samples:
            if 0 <= foot <= 1 and 0 < height <= 1:
                _restore(self.line, self.samples, foot, height)
        self.refit()


@routine
def height_at(line: Row, foot: float) -> float:
    return max(line.offset + line.slope * foot, MIN_PERSON_PIXELS)


@routine
def growth_by(line: Row, foot: float, shift: float) -> float:
    """How much taller someone is when their middle has moved down the picture. Their feet move further."""
    stretch = 1 - min(line.slope, MAX_SLOPE) / 2 if line.trusted else 1.0
    return height_at(line, foot + shift / stretch) / height_at(line, foot)


@routine
def is_proven(line: Row) -> bool:
    """Whether lone walkers bear it out. Groups alone might have been traffic."""
    return line.fixed or (line.trusted and line.walkers >= MIN_WALKER_SAMPLES)


@routine
def forget(line: Row, samples: Floats3) -> None:
    line.trusted, line.walkers, line.contradictions = False, 0, 0
    for band in samples:
        for sample in band:
            sample[1] = 0


@routine
def add_sample(line: Row, samples: Floats3, foot: float, height: float, walkers: int) -> None:
    """It counts as this many samples from lone walkers."""
    line.walkers = min(line.walkers + walkers, MAX_WALKER_SAMPLES)
    band = min(max(int(foot * ROW_BANDS), 0), ROW_BANDS - 1)
    slot = line.taken[band] % SAMPLES_PER_BAND
    samples[band, slot, 0], samples[band, slot, 1] = foot, height
    line.taken[band] += 1
    line.stale = 0


@kernel
def _restore(lines: Line, samples: Floats3, foot: float, height: float) -> None:
    add_sample(lines[0], samples, foot, height, 2)


@kernel
def _refit(lines: Line, samples: Floats3, rows: int) -> None:
    """Try a fan of slopes, and keep the line that most samples agree with."""
    line = lines[0]
    line.stale = min(line.stale + 1, MAX_STALE_TRUSTED_REFITS + 1)
    max_stale = MAX_STALE_TRUSTED_REFITS if line.trusted else MAX_STALE_REFITS
    if line.stale == max_stale and line.walkers == 0 and not line.fixed:
        # A crowd gives samples quickly. A trickle is traffic or foliage, and must not add up.
        forget(line, samples)
    if line.fixed or line.stale > 1:
        return
    count, middle = 0, 0.0
    for band in samples:
        for sample in band:
            if sample[1] > 0:
                count, middle = count + 1, middle + sample[0]
    if count == 0:
        return
    middle /= count
    usual = 1 / (middle - _PRIOR_HORIZON)
    # Two people in line look like one tall person standing nearer, which would tilt the line.
    prior_gain = 1 + GROUP_PRIOR_GAIN * (1 - line.walkers / MAX_WALKER_SAMPLES)
    best = -1e9
    for step in range(-14, 13):
        growth = usual * 1.14**step
        height, support = _agreed_height(samples, middle, growth)
        score = support - (PRIOR_SAMPLES + PRIOR_SHARE * count * prior_gain) * abs(step) / 8
        if score > best:
            best = score
            line.slope = height * growth
            line.offset = height * (1 - growth * middle) * rows
            line.trusted = support >= max(MIN_AGREEING_SAMPLES, 0.3 * count)


@routine
def _agreed_height(samples: Floats3, middle: float, growth: float) -> tuple[float, float]:
    """The commonest height at row `middle`, by mean shift with a narrowing window, and its support."""
    height, support = 0.0, 0.0
    for window in (0.0, 3 * HEIGHT_TOLERANCE, 1.5 * HEIGHT_TOLERANCE, HEIGHT_TOLERANCE):
        total = support = 0.0
        for band in samples:
            for sample in band:
                if sample[1] > 0:
                    implied = sample[1] / max(1 + growth * (sample[0] - middle), 0.2)
                    weight = max(1 - ((implied / height - 1) / window) ** 2, 1e-6) if window else 1.0
                    total, support = total + weight * implied, support + weight
        height = total / support
    return height, support
