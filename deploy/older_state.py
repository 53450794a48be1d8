"""Rewrite the alerts stored under some folders, so that an older camd goes on with them.

Run it with that release's Python, as the service's user, while camd is stopped.
"""

from __future__ import annotations

import json
import sqlite3
import sys
from collections.abc import Container
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from typing import Any, get_args

RING_LIKE_FALLS = ("help", "inactivity")
EVENTS_WITHIN = {"outbox": [None], "open": [None], "notify-case": ["first", "latest"]}
"""For each kind of record, the keys that hold an event. None is the record itself."""


def hand_back(path: Path, known_types: Container[str], keeps_whole_alerts: bool) -> None:
    with closing(sqlite3.connect(path)) as connection, connection:
        for row, kind, value in connection.execute("SELECT rowid, kind, value FROM records").fetchall():
            try:
                older = _older_record(kind, json.loads(value), known_types, keeps_whole_alerts)
            except (ValueError, TypeError, KeyError):
                continue  # camd reports a damaged record itself.
            if older is None:
                connection.execute("DELETE FROM records WHERE rowid = ?", [row])
            elif older != (kind, json.loads(value)):
                change = "UPDATE OR REPLACE records SET kind = ?, value = ? WHERE rowid = ?"
                connection.execute(change, [older[0], json.dumps(older[1]).encode(), row])


def _older_record(
    kind: str, record: Any, known_types: Container[str], keeps_whole_alerts: bool
) -> tuple[str, Any] | None:
    if kind == "alert" and not keeps_whole_alerts:  # 0.1.0 keeps the latest event of each unanswered one.
        if record["state"] == "acknowledged":
            return None
        kind, record = "open", record["event"]
    for key in EVENTS_WITHIN.get(kind, []):
        event = record[key] if key else record
        if event["type"] in RING_LIKE_FALLS and event["type"] not in known_types:
            event |= {"type": "fall", "evidence": [event["type"], *event.get("evidence", [])]}
    return kind, record


def main() -> None:
    from camd.events import EventType

    for folder in sys.argv[1:]:
        for path in Path(folder).rglob("outbox.sqlite3"):
            try:
                hand_back(path, get_args(EventType), keeps_whole_alerts=bool(find_spec("camd.alerts")))
            except sqlite3.Error as error:
                print(f"camd: {path} is left as it is: {error}", file=sys.stderr)


if __name__ == "__main__":
    main()
