"""Stored scores that a change must not fall below."""

from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple

import msgspec

from camd.errors import SettingsError
from camd.tools.evaluation.report import TABLES, Report

_LOWER_IS_BETTER = {
    *("switches", "false_positives", "misses", "mostly_lost"),
    *("false_alerts", "early_alerts", "per_hour", "median_delay", "max_delay"),
    *("median_to_track", "never_tracked", "median_to_trespass", "never_alerted", "false_falls", "tampers"),
}


class Floor(NamedTuple):
    """The worst value allowed: the least score, or the most errors or delay."""

    table: str
    row: str
    measure: str
    worst: float

    def breach(self, report: Report) -> str | None:
        """Why the report fails this floor, or None. A score that is absent fails."""
        name = f"{self.table}.{self.row}.{self.measure}"
        value = getattr(getattr(report, self.table).get(self.row), self.measure, None)
        if value is None:
            return f"{name} has a floor but was not scored"
        if self.measure in _LOWER_IS_BETTER:
            return f"{name} is {value:g}, above its limit of {self.worst:g}" if value > self.worst else None
        return f"{name} is {value:g}, below its floor of {self.worst:g}" if value < self.worst else None


def read_floors(path: Path) -> list[Floor]:
    """Read TOML tables such as `[tracking.pets09-s2l1]` with `mota = 60`."""
    try:
        tables = msgspec.toml.decode(path.read_bytes(), type=dict[str, dict[str, dict[str, float]]])
    except OSError as error:
        raise SettingsError(f"cannot read {path}: {error.strerror}") from error
    except (msgspec.MsgspecError, UnicodeDecodeError) as error:
        raise SettingsError(f"{path}: {error}; write tables like [tracking.NAME] with mota = 60") from error
    floors = [
        Floor(table, row, measure, worst)
        for table, rows in tables.items()
        for row, measures in rows.items()
        for measure, worst in measures.items()
    ]
    if not floors:
        raise SettingsError(f"{path} holds no floor")
    for table, row, measure, worst in floors:
        if table not in TABLES:
            raise SettingsError(f"{path}: unknown table {table!r}; use one of {', '.join(TABLES)}")
        if measure not in (known := TABLES[table].__struct_fields__):
            raise SettingsError(f"{path}: {table} has no {measure!r}; use one of {', '.join(known)}")
        if not math.isfinite(worst):
            raise SettingsError(f"{path}: {table}.{row}.{measure} must be a finite number")
    return floors
