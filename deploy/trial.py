"""Watch units that have just started on another release. Exits 1, saying why, unless they come up healthy.

Standard input is what `systemctl show` said of them before, so that a camera that was offline anyway does
not count against the release.
"""

from __future__ import annotations

import math
import re
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator

HOLD_SECONDS = 60
"""Healthy for this long in a row: twice the unit's watchdog, so that a stuck analysis shows."""
DEADLINE_SECONDS = 300
"""Nobody is watched over meanwhile, so a release that is unhealthy this late is given up."""
POLL_SECONDS = 3

Units = dict[str, dict[str, str]]
"""Each unit's properties, by its name."""


def parse(shown: str) -> Units:
    blocks = [dict(re.findall(r"(?m)^(\w+)=(.*)$", block)) for block in shown.split("\n\n")]
    return {unit["Id"]: unit for unit in blocks if "Id" in unit}


def has_stopped(unit: dict[str, str]) -> bool:
    return unit["ActiveState"] == "failed" or unit["SubState"] == "auto-restart" or unit["NRestarts"] != "0"


def fault(unit: dict[str, str], status_before: str) -> str | None:
    status = unit["StatusText"]
    if unit["ActiveState"] != "active" or not status:
        return "it did not become ready"
    for part in ("camera", "broker"):
        if _online(part, status) < _online(part, status_before):
            return f"a {part} that was online is offline"
    failing = [it for it in status.split(", ") if it.endswith(" failing") and it not in status_before]
    return ", ".join(failing) or None


def _online(part: str, status: str) -> float:
    """From "camera online" or "camera 2 of 3 online". All of them count for more than any number."""
    if not (found := re.search(rf"{part} (?:(\d+) of \d+ )?online", status)):
        return 0
    return int(found[1]) if found[1] else math.inf


def judge(before: Units, readings: Iterable[tuple[float, Units]]) -> str | None:
    """Why the release is given up. Each reading has the seconds since the start."""
    healthy_since = math.inf
    for seconds, units in readings:
        healthy_since = min(healthy_since, seconds)
        for name, unit in units.items():
            if has_stopped(unit):
                return f"{name}: it stopped"
            if why := fault(unit, before.get(name, {}).get("StatusText", "")):
                if seconds >= DEADLINE_SECONDS:
                    return f"{name}: {why}"
                healthy_since = math.inf
        if seconds - healthy_since >= HOLD_SECONDS:
            return None
    return "it was not watched for long enough"


def watch(names: list[str]) -> Iterator[tuple[float, Units]]:
    command = ["systemctl", "show", "--property=Id,ActiveState,SubState,NRestarts,StatusText", *names]
    started = time.monotonic()
    while True:
        yield time.monotonic() - started, parse(subprocess.check_output(command, text=True))
        time.sleep(POLL_SECONDS)


if __name__ == "__main__":
    if why := judge(parse(sys.stdin.read()), watch(sys.argv[1:])):
        sys.exit(f"camd: {why}.")
