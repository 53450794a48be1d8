"""Scores fall alerts clip by clip.

The last frame is held because most clips stop right after the fall. Under a condition, the first is held
beforehand too. A fall needs a confirmation at or after its start (`early_alerts` counts earlier ones), and a
daily activity none. Clips whose last number is 1 modulo 4 are the `tuning` row, and the rest `held-out`.
"""

import re
from collections.abc import Sequence
from pathlib import PurePath

import msgspec

from camd import Pipeline, Recording, Settings
from camd.tools.evaluation.datasets import FallClip
from camd.tools.evaluation.playback import Playback, hold_first_frame, hold_last_frame
from camd.tools.evaluation.summary import confirmed_falls, median, percent

HOLD_SECONDS = 7.0
"""How long each clip's last frame is held, since most clips stop right after the fall."""
LEAD_SECONDS = 5.0
"""How long its first frame is held under a condition, as rain seldom begins just as someone falls."""


class ClipOutcome(msgspec.Struct, frozen=True):
    clip: str
    fall_start: float | None
    """None for a daily activity."""
    confirmed: tuple[float, ...]
    """When each fall alert was confirmed."""

    @property
    def delay(self) -> float | None:
        if self.fall_start is None:
            return None
        return min(
            (time - self.fall_start for time in self.confirmed if time >= self.fall_start), default=None
        )

    @property
    def early_alerts(self) -> int:
        return 0 if self.fall_start is None else sum(time < self.fall_start for time in self.confirmed)

    @property
    def right(self) -> bool:
        return not self.confirmed if self.fall_start is None else self.delay is not None


class FallScore(msgspec.Struct, frozen=True):
    """Delays are seconds from the fall's start."""

    falls: int
    detected: int
    sensitivity: float | None
    activities: int
    quiet: int
    specificity: float | None
    early_alerts: int
    median_delay: float | None
    max_delay: float | None


class FalseFalls(msgspec.Struct, frozen=True):
    minutes: float
    false_alerts: int
    per_hour: float | None


def false_falls(alerts: int, seconds: float) -> FalseFalls:
    return FalseFalls(seconds / 60, alerts, 3600 * alerts / seconds if seconds else None)


def evaluate_fall(settings: Settings, clip: FallClip, playback: Playback) -> ClipOutcome:
    with Recording(clip.video) as recording:
        frames = hold_first_frame(recording, LEAD_SECONDS if playback.condition else 0, recording.fps)
        frames = playback.frames(hold_last_frame(frames, HOLD_SECONDS, recording.fps))
        times = tuple(fall.stream_time for _, fall in confirmed_falls(Pipeline(settings), frames))
    return ClipOutcome(clip.video.name, clip.fall_start, times)


def score_falls(outcomes: Sequence[ClipOutcome]) -> dict[str, FallScore]:
    """Scores for each prefix of the clips' names, for "tuning" and "held-out", and for "all"."""
    by_prefix: dict[str, list[ClipOutcome]] = {}
    halves: dict[str, list[ClipOutcome]] = {"tuning": [], "held-out": []}
    for outcome in outcomes:
        name = PurePath(outcome.clip).stem
        prefix = re.split(r"[-_ ]|\d+$", name)[0] or "unnamed"
        by_prefix.setdefault(f"{prefix}*" if prefix in ("all", "tuning") else prefix, []).append(outcome)
        numbers = re.findall(r"\d+", name)
        halves["tuning" if numbers and int(numbers[-1]) % 4 == 1 else "held-out"].append(outcome)
    groups = {**by_prefix, **halves, "all": list(outcomes)}
    return {name: _score(group) for name, group in groups.items() if group}


def _score(outcomes: Sequence[ClipOutcome]) -> FallScore:
    activities = [outcome for outcome in outcomes if outcome.fall_start is None]
    falls = len(outcomes) - len(activities)
    delays = [outcome.delay for outcome in outcomes if outcome.delay is not None]
    quiet = sum(outcome.right for outcome in activities)
    return FallScore(
        falls=falls,
        detected=len(delays),
        sensitivity=percent(len(delays), falls),
        activities=len(activities),
        quiet=quiet,
        specificity=percent(quiet, len(activities)),
        early_alerts=sum(outcome.early_alerts for outcome in outcomes),
        median_delay=median(delays),
        max_delay=max(delays, default=None),
    )
