"""For how long nobody has moved, in the present stretch of the schedule."""

from datetime import datetime

from camd.config.alerts import AlertSettings
from camd.rules.zones.arming import is_scheduled

WEEK_S, STRIDE_S = 7 * 86_400, 300


class Stillness:
    def __init__(self, alerts: AlertSettings) -> None:
        self.seconds = 0.0
        self.counted_at: float | None = None
        """Unix time."""
        self.configure(alerts)

    def configure(self, alerts: AlertSettings) -> None:
        self._schedule = alerts.inactivity.schedule
        self._zone = alerts.local_time

    def count(self, step: float, wall_time: float) -> None:
        """Each stretch starts from nothing, or an early night and a late morning would add up to an alert."""
        gap = 0.0 if self.counted_at is None else min(max(wall_time - self.counted_at, 0), WEEK_S)
        self.counted_at = wall_time
        # The night may have passed while camd was stopped, or had no picture.
        moments = (wall_time - ago for ago in range(0, int(gap) + 1, STRIDE_S))
        self.seconds = self.seconds + step if all(map(self._counts, moments)) else 0.0

    def _counts(self, moment: float) -> bool:
        return not self._schedule or is_scheduled(self._schedule, datetime.fromtimestamp(moment, self._zone))
