"""Stored scores, which a change may worsen by no more than their margins."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import tomlkit

from camd import SettingsError
from camd.tools.evaluation.report import SCORE_TABLES, Results
from camd.tools.output.paths import save_file

_LOWER_IS_BETTER = {
    *("switches", "false_positives", "misses", "mostly_lost"),
    *("false_alerts", "early_alerts", "per_hour", "median_delay", "max_delay"),
    *("median_to_track", "never_tracked", "median_to_trespass", "never_alerted", "false_falls", "tampers"),
    "looks",
}


class Floor(NamedTuple):
    table: str
    row: str
    measure: str
    stored: float
    margin: float

    def score(self, report: Results) -> float | None:
        return getattr(getattr(report, self.table).get(self.row), self.measure, None)

    def breach(self, report: Results) -> str | None:
        """Why the report fails this floor, or None. A score that is absent fails."""
        name, value = f"{self.table}.{self.row}.{self.measure}", self.score(report)
        most, least = self.stored + self.margin, self.stored - self.margin
        if value is None:
            return f"{name} has a floor but was not scored"
        if self.measure in _LOWER_IS_BETTER:
            return f"{name} is {value:g}, above its limit of {most:g}" if value > most else None
        return f"{name} is {value:g}, below its floor of {least:g}" if value < least else None


def read_floors(path: Path) -> list[Floor]:
    """Read TOML tables such as `[tracking.pets09-s2l1]` with `mota = 60`, and `[margin]` with `mota = 1`."""
    try:
        content = msgspec.toml.decode(path.read_bytes())
        margins = msgspec.convert(content.pop("margin", {}), dict[str, float])
        tables = msgspec.convert(content, dict[str, dict[str, dict[str, float]]])
    except OSError as error:
        raise SettingsError(f"cannot read {path}: {error.strerror}") from error
    except (msgspec.MsgspecError, UnicodeDecodeError) as error:
        raise SettingsError(f"{path}: {error}; write tables like [tracking.NAME] with mota = 60") from error
    floors = [
        Floor(table, row, measure, stored, margins.get(measure, 0.0))
        for table, rows in tables.items()
        for row, measures in rows.items()
        for measure, stored in measures.items()
    ]
    if not floors:
        raise SettingsError(f"{path} holds no floor")
    for table, row, measure, stored, _ in floors:
        if table not in SCORE_TABLES:
            raise SettingsError(f"{path}: unknown table {table!r}; use one of {', '.join(SCORE_TABLES)}")
        if measure not in (known := SCORE_TABLES[table].__struct_fields__):
            raise SettingsError(f"{path}: {table} has no {measure!r}; use one of {', '.join(known)}")
        if not math.isfinite(stored):
            raise SettingsError(f"{path}: {table}.{row}.{measure} must be a finite number")
    for measure, margin in margins.items():
        if not (0 <= margin < math.inf and any(floor.measure == measure for floor in floors)):
            raise SettingsError(f"{path}: margin.{measure} must be 0 or more, for a measure in this file")
    return floors


def store_scores(path: Path, report: Results) -> None:
    """Replace the file's scores by the report's, and keep the rest of it. One that is absent stays."""
    document: Any = tomlkit.parse(path.read_bytes())
    for floor in read_floors(path):
        if (score := floor.score(report)) is not None:
            # Rounded towards worse, so that the same result passes with no margin.
            worse = math.ceil if floor.measure in _LOWER_IS_BETTER else math.floor
            document[floor.table][floor.row][floor.measure] = type(score)(worse(100 * score) / 100)
    save_file(path, tomlkit.dumps(document).encode())
