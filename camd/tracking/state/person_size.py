"""How tall a person is in the picture, by where their feet are: a line learnt from the people who pass."""

from typing import Annotated

import numpy as np

from camd.kernels import Array, Row, kernel, routine
from camd.kernels.types import Floats3
from camd.memory.arena import Arena

LINE = np.dtype(
    [
        ("offset", "f4"),
        ("slope", "f4"),
        ("trusted", "?"),
        ("fixed", "?"),
        ("stale", "i4"),
        ("walkers", "i2"),
        ("contradictions", "i2"),
        ("taken", "u2", 12),
    ]
)
Line = Annotated[np.ndarray, Array(LINE)]
BANDS = 12  # samples are kept by band of rows, so that a busy path does not crowd out a quiet one
SAMPLES_PER_BAND = 16
TRUSTED_SUPPORT = 3.0
ENOUGH_WALKERS = 150  # samples
FORGET_AFTER, LAPSE_AFTER = 10, 25  # refits with no new sample, before and after heads alone gave a size
PROVING_WALKERS = 3
GROUP_DOUBT = 3.0
TOLERANCE = 0.15
SHORTEST = 8.0  # pixels
STEEPEST = 1.2
_PRIOR_HORIZON = -0.1  # of the picture's height: a camera above head height, tilted down
PRIOR_SAMPLES, PRIOR_SHARE = 2.0, 0.1  # how much support a slope far from the usual one must make up

Sample = tuple[float, float]
"""Where the feet were and how tall the person was, as fractions of the picture's height."""


class PersonSize:
    def __init__(self, arena: Arena, rows: int, fixed: tuple[Sample, Sample] | None) -> None:
        self._rows = rows
        self.line = arena.buffer("person_size.line", 1, LINE)
        self.samples = arena.buffer("person_size.samples", (BANDS, SAMPLES_PER_BAND, 2), "f4")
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
        return (
            max(float(line["offset"] / self._rows + line["slope"] * foot), 0.0) if line["trusted"] else None
        )

    @property
    def wants_more(self) -> bool:
        """True until lone walkers have given enough samples to do without those from groups."""
        return self._walkers[0] < ENOUGH_WALKERS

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
    return max(line.offset + line.slope * foot, SHORTEST)


@routine
def growth_by(line: Row, foot: float, shift: float) -> float:
    """How much taller someone is when their middle has moved down the picture. Their feet move further."""
    stretch = 1 - min(line.slope, STEEPEST) / 2 if line.trusted else 1.0
    return height_at(line, foot + shift / stretch) / height_at(line, foot)


@routine
def is_proven(line: Row) -> bool:
    """Whether lone walkers bear it out. Groups alone might have been traffic."""
    return line.fixed or (line.trusted and line.walkers >= PROVING_WALKERS)


@routine
def forget(line: Row, samples: Floats3) -> None:
    line.trusted, line.walkers, line.contradictions = False, 0, 0
    for band in samples:
        for sample in band:
            sample[1] = 0


@routine
def add_sample(line: Row, samples: Floats3, foot: float, height: float) -> None:
    band = min(max(int(foot * BANDS), 0), BANDS - 1)
    slot = line.taken[band] % SAMPLES_PER_BAND
    samples[band, slot, 0], samples[band, slot, 1] = foot, height
    line.taken[band] += 1
    line.stale = 0


@kernel
def _restore(lines: Line, samples: Floats3, foot: float, height: float) -> None:
    add_sample(lines[0], samples, foot, height)
    lines[0].walkers = min(lines[0].walkers + 2, ENOUGH_WALKERS)


@kernel
def _refit(lines: Line, samples: Floats3, rows: int) -> None:
    """Try a fan of slopes, and keep the line that most samples agree with."""
    line = lines[0]
    line.stale = min(line.stale + 1, LAPSE_AFTER + 1)
    if line.stale == (LAPSE_AFTER if line.trusted else FORGET_AFTER) and line.walkers == 0 and not line.fixed:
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
    doubt = 1 + GROUP_DOUBT * (1 - line.walkers / ENOUGH_WALKERS)
    best = -1e9
    for step in range(-14, 13):
        growth = usual * 1.14**step
        height, support = _agreed_height(samples, middle, growth)
        score = support - (PRIOR_SAMPLES + PRIOR_SHARE * count * doubt) * abs(step) / 8
        if score > best:
            best = score
            line.slope = height * growth
            line.offset = height * (1 - growth * middle) * rows
            line.trusted = support >= max(TRUSTED_SUPPORT, 0.3 * count)


@routine
def _agreed_height(samples: Floats3, middle: float, growth: float) -> tuple[float, float]:
    """The commonest height at row `middle`, by mean shift with a narrowing window, and its support."""
    height, support = 0.0, 0.0
    for window in (0.0, 3 * TOLERANCE, 1.5 * TOLERANCE, TOLERANCE):
        total = support = 0.0
        for band in samples:
            for sample in band:
                if sample[1] > 0:
                    implied = sample[1] / max(1 + growth * (sample[0] - middle), 0.2)
                    weight = max(1 - ((implied / height - 1) / window) ** 2, 1e-6) if window else 1.0
                    total, support = total + weight * implied, support + weight
        height = total / support
    return height, support
