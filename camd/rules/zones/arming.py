"""Whether trespass and its relatives are reported: the switch, its exit delay, and the weekly schedule."""

from datetime import datetime

from camd.config.alerts import DAYS, AlertSettings, Period, minute_of


class Arming:
    def __init__(self, settings: AlertSettings) -> None:
        self._switch: bool | None = None
        self._delay_left = 0.0
        self.configure(settings)

    def configure(self, settings: AlertSettings) -> None:
        self._settings = settings
        self._zone = settings.local_time

    def is_watching(self, switch: bool, step: float, wall_time: float) -> bool:
        if switch and self._switch is False:  # not at start-up: a restart must not open a gap
            self._delay_left = self._settings.exit_delay_s
        else:
            self._delay_left -= step
        self._switch = switch
        schedule = self._settings.schedule
        if not switch or self._delay_left > 0:
            return False
        return not schedule or is_scheduled(schedule, datetime.fromtimestamp(wall_time, self._zone))


def is_scheduled(schedule: tuple[Period, ...], now: datetime) -> bool:
    """By the clock on the wall, so a night is an hour shorter or longer when daylight saving changes."""
    minute, today, yesterday = 60 * now.hour + now.minute, DAYS[now.weekday()], DAYS[now.weekday() - 1]
    for period in schedule:
        start, end = minute_of(period.start), minute_of(period.end)
        overnight = end <= start
        if today in period.days and minute >= start and (overnight or minute < end):
            return True
        if yesterday in period.days and overnight and minute < end:
            return True
    return False
