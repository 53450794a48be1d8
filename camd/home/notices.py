"""Things that the contacts are told, and need not answer."""

from datetime import datetime, tzinfo
from typing import NamedTuple


class Notice(NamedTuple):
    camera: str
    """It is published under this one."""
    kind: str
    text: str


def clock_time(moment: float, now: float, zone: tzinfo | None) -> str:
    """Such as "at 07:12", "yesterday at 22:41" or "on 3 Jan at 09:00"."""
    then, today = datetime.fromtimestamp(moment, zone), datetime.fromtimestamp(now, zone).date()
    day = {0: "", 1: "yesterday "}.get(max((today - then.date()).days, 0), f"on {then.day} {then:%b} ")
    return f"{day}at {then:%H:%M}"
