"""Scores trespass alerts against the stays that labelled tracks make in each zone.

A long stay needs an alert within the deadline of its start. A shorter one may have one, which is not counted.
Other alerts are false. Alerts and stays are paired by zone and time, not by person.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import msgspec
import numpy as np

from camd import Event
from camd.config.alerts import Zone
from camd.tools.evaluation.summary import confirmations, median, percent
from camd.tools.evaluation.tracking import Rows, assign

LONG_STAY_SECONDS = 1.5
DEADLINE_SECONDS = 2.5
_ROUNDING = 0.001  # of an event's stream_time


class TrespassScore(msgspec.Struct, frozen=True):
    """`stays` are those that need an alert. A figure is None where there is nothing to measure."""

    stays: int
    alerted: int
    false_alerts: int
    recall: float | None
    precision: float | None
    median_delay: float | None
    max_delay: float | None


class Stay(NamedTuple):
    start: float
    seconds: float


def score_trespass(
    zones: Sequence[Zone], truth: Rows, times: Sequence[float], events: Sequence[Event]
) -> TrespassScore:
    """`truth` has its boxes in fractions of the picture, and its frame n was shown at `times[n - 1]`."""
    alerts = confirmations(events, "trespass")
    needed, excused = 0, 0
    delays: list[float] = []
    for zone in zones:
        stays = list(find_stays(zone, truth, times)) if zone.raises("trespass") else []
        long = np.array([stay.seconds >= LONG_STAY_SECONDS - _ROUNDING for stay in stays], bool)
        raised = np.array([alert.stream_time for alert in alerts if alert.zone == zone.name])
        delay = raised - np.array([stay.start for stay in stays])[:, None]
        in_time = (delay >= -_ROUNDING) & (delay <= DEADLINE_SECONDS + _ROUNDING)
        # Long stays come first; the small last term pairs stays and alerts in order of time.
        rows, columns = assign(in_time * (1 + long[:, None] - 1e-6 * delay**2))
        delays += delay[rows, columns][long[rows]].clip(0).tolist()
        needed += int(long.sum())
        excused += int((~long[rows]).sum())
    return TrespassScore(
        stays=needed,
        alerted=len(delays),
        false_alerts=len(alerts) - excused - len(delays),
        recall=percent(len(delays), needed),
        precision=percent(len(delays), len(alerts) - excused),
        median_delay=median(delays),
        max_delay=max(delays, default=None),
    )


def find_stays(zone: Zone, truth: Rows, times: Sequence[float]) -> Iterator[Stay]:
    """Each run of frames in which one person's box has its bottom centre in the zone."""
    outline = np.array(zone.points, np.float32)
    frames_inside: dict[float, list[int]] = {}
    for frame, person, left, top, width, height in truth.tolist():
        if cv2.pointPolygonTest(outline, (left + width / 2, top + height), False) >= 0:
            frames_inside.setdefault(person, []).append(int(frame) - 1)
    interval = (times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else 0.0
    for inside in frames_inside.values():
        frames = np.sort(inside)
        for run in np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1):
            yield Stay(times[run[0]], times[run[-1]] - times[run[0]] + interval)
