"""What a [[room]] takes from the top level: all that does not describe the first camera or its view."""

from typing import Any

from camd.config.home import ROOM_TABLES

_OF_THE_VIEW = (
    ("unwarp",),
    ("zone",),
    ("line",),
    ("ignore",),
    ("privacy",),
    ("scene", "person_height"),
    ("alerts", "inactivity", "exits"),
)
_CAMERA_KEYS = ("timeout", "offline_alert_s", "decoder")


def inherited(values: dict[str, Any]) -> dict[str, Any]:
    tables = {name: values[name] for name in ROOM_TABLES if name in values}
    tables["camera"] = {key: it for key, it in values.get("camera", {}).items() if key in _CAMERA_KEYS}
    for key in _OF_THE_VIEW:
        tables = _without(tables, key)
    return tables


def _without(table: dict[str, Any], key: tuple[str, ...]) -> dict[str, Any]:
    if len(key) == 1 or key[0] not in table:
        return {name: value for name, value in table.items() if name != key[0]}
    return table | {key[0]: _without(table[key[0]], key[1:])}
