"""Checks on schedules, lines and masks that their types cannot express."""

import math
import re
from collections.abc import Iterator

from camd.config.alerts import AlertSettings, Line, Outline
from camd.config.mistakes import Mistake
from camd.config.polygon import polygon_fault
from camd.config.wording import shown

SHORTEST_LINE = 0.01


def check_schedule(alerts: AlertSettings) -> Iterator[Mistake]:
    for index, period in enumerate(alerts.schedule):
        for key, text in (("start", period.start), ("end", period.end)):
            if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00", text):
                message = f'{shown(text)} is not a time of day. Write it on a 24-hour clock, such as "22:30".'
                yield Mistake(("alerts", "schedule", index, key), message)
        if not period.days:
            yield Mistake(("alerts", "schedule", index, "days"), "is empty. Leave it out to mean every day.")
    if alerts.timezone is not None:
        from zoneinfo import ZoneInfo

        try:
            ZoneInfo(alerts.timezone)
        except (LookupError, ValueError, OSError):
            message = f'{shown(alerts.timezone)} is not a known time zone. Use a name like "Europe/Paris".'
            yield Mistake(("alerts", "timezone"), message)


def check_lines(lines: tuple[Line, ...]) -> Iterator[Mistake]:
    for index, line in enumerate(lines):
        if math.dist(*line.points) < SHORTEST_LINE:
            yield Mistake(("line", index, "points"), "are at the same place. Move one of the two ends.")


def check_outlines(table: str, outlines: tuple[Outline, ...]) -> Iterator[Mistake]:
    for index, outline in enumerate(outlines):
        if fault := polygon_fault(outline.points):
            yield Mistake((table, index, "points"), fault)
