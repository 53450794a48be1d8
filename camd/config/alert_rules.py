"""Checks on schedules, lines and masks that their types cannot express."""

import math
import re
from collections.abc import Iterator

from camd.config.alerts import DAYS, AlertSettings, InactivitySettings, Line, Outline, Period, minute_of
from camd.config.mistakes import Key, Mistake
from camd.config.polygon import polygon_fault
from camd.config.wording import shown

MIN_LINE_LENGTH = 0.01  # in fractions of the picture
DAY_MINUTES = 24 * 60


def check_schedule(alerts: AlertSettings) -> Iterator[Mistake]:
    yield from _check_periods(("alerts", "schedule"), alerts.schedule)
    if alerts.timezone is not None:
        from zoneinfo import ZoneInfo

        try:
            ZoneInfo(alerts.timezone)
        except (LookupError, ValueError, OSError, RecursionError):  # The last is for a name of many parts.
            message = f'{shown(alerts.timezone)} is not a known time zone. Use a name like "Europe/Paris".'
            yield Mistake(("alerts", "timezone"), message)


def check_inactivity(wanted: InactivitySettings) -> Iterator[Mistake]:
    table = ("alerts", "inactivity")
    yield from check_outlines((*table, "exits"), wanted.exits)
    yield from _check_period((*table, "night"), wanted.night)
    for index, outline in enumerate(wanted.exits):
        if outline.absent_s is not None and outline.kind != "door":
            yield Mistake((*table, "exits", index, "absent_s"), 'is for a door. Add kind = "door".')
    if mistakes := list(_check_periods((*table, "schedule"), wanted.schedule)):
        yield from mistakes
    elif wanted.schedule and wanted.still_s >= (longest := _longest_stretch(wanted.schedule)):
        message = (
            f"would never be reached, as the schedule's longest stretch is {longest:.0f} seconds. "
            "Shorten it, or lengthen the schedule."
        )
        yield Mistake((*table, "still_s"), message)


def _check_periods(table: Key, periods: tuple[Period, ...]) -> Iterator[Mistake]:
    for index, period in enumerate(periods):
        yield from _check_period((*table, index), period)


def _check_period(key: Key, period: Period) -> Iterator[Mistake]:
    yield from check_time((*key, "start"), period.start)
    yield from check_time((*key, "end"), period.end)
    if not period.days:
        yield Mistake((*key, "days"), "is empty. Leave it out to mean every day.")


def check_time(key: Key, text: str) -> Iterator[Mistake]:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00", text):
        yield Mistake(
            key, f'{shown(text)} is not a time of day. Write it on a 24-hour clock, such as "22:30".'
        )


def _longest_stretch(periods: tuple[Period, ...]) -> float:
    """In seconds. Periods that touch are one stretch, which may run on into the next week."""
    spans = []
    for period in periods:
        start, end = minute_of(period.start), minute_of(period.end)
        end += DAY_MINUTES * (end <= start)
        midnights = [DAY_MINUTES * day for day in range(14) if DAYS[day % 7] in period.days]
        spans += [(midnight + start, midnight + end) for midnight in midnights]
    longest = first = last = -1
    for start, end in sorted(spans):
        if start > last:  # a new stretch
            first = start
        last = max(last, end)
        longest = max(longest, last - first)
    return math.inf if longest >= 7 * DAY_MINUTES else 60 * longest


def check_lines(lines: tuple[Line, ...]) -> Iterator[Mistake]:
    for index, line in enumerate(lines):
        if math.dist(*line.points) < MIN_LINE_LENGTH:
            yield Mistake(("line", index, "points"), "are at the same place. Move one of the two ends.")


def check_outlines(table: Key, outlines: tuple[Outline, ...]) -> Iterator[Mistake]:
    for index, outline in enumerate(outlines):
        if fault := polygon_fault(outline.points):
            yield Mistake((*table, index, "points"), fault)
