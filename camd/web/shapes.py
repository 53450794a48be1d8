"""The shapes on the picture, as the page reads and submits them."""

from http import HTTPStatus
from operator import attrgetter
from typing import Any

import msgspec

from camd.config.alerts import MAX_LINES, MAX_ZONES
from camd.config.mistakes import Mistake, find_mistakes
from camd.config.rules import MAX_NAME_LENGTH, broken_rules
from camd.config.settings import Settings
from camd.publish.names import digest
from camd.web.refusal import Refusal
from camd.web.rewriting import Edit

KEYS = {it: it for it in ("zone", "line", "ignore", "privacy")} | {"exit": "alerts.inactivity.exits"}
"""Where each of a drawing's lists is in the settings."""
TABLES = tuple(KEYS)
MAX_MASKS = 32
MOST = {
    "zone": (MAX_ZONES, "zones and resting places"),
    "line": (MAX_LINES, "lines"),
    "ignore": (MAX_MASKS, "ignore masks"),
    "privacy": (MAX_MASKS, "privacy masks"),
    "exit": (MAX_MASKS, "exits"),
}


class Drawing(msgspec.Struct, forbid_unknown_fields=True):
    """Each shape is as in the settings. One that was there before also has `origin`, its old position."""

    revision: str
    zone: list[dict[str, Any]]
    line: list[dict[str, Any]]
    ignore: list[dict[str, Any]]
    privacy: list[dict[str, Any]]
    exit: list[dict[str, Any]] = []


def shapes_in(settings: Settings, table: str) -> Any:
    return attrgetter(KEYS[table])(settings)


def revision(settings: Settings) -> str:
    return digest(msgspec.json.encode([shapes_in(settings, table) for table in TABLES]).decode())


def drawing_of(settings: Settings) -> Drawing:
    def listed(table: str) -> list[dict[str, Any]]:
        shapes = enumerate(msgspec.to_builtins(shapes_in(settings, table)))
        return [{k: v for k, v in shape.items() if v is not None} | {"origin": i} for i, shape in shapes]

    return Drawing(revision(settings), *map(listed, TABLES))


def checked(drawing: Drawing) -> Settings:
    """The default settings with these shapes, held to the same rules as a file."""
    for table, (most, words) in MOST.items():
        if len(getattr(drawing, table)) > most:
            raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, f"A room has at most {most} {words}. Delete one.")
    values: dict[str, Any] = {
        table: [{k: v for k, v in shape.items() if k != "origin"} for shape in getattr(drawing, table)]
        for table in TABLES
    }
    values["alerts"] = {"inactivity": {"exits": values.pop("exit")}}
    _refuse(find_mistakes(values))
    settings = msgspec.convert(values, Settings)
    _refuse([*broken_rules(settings), *_mask_mistakes(settings)])
    return settings


def edits(drawing: Drawing, old: Settings, new: Settings) -> dict[str, Edit]:
    result = {}
    for table in TABLES:
        result[KEYS[table]] = edit = Edit({}, [])
        before = shapes_in(old, table)
        for submitted, shape in zip(getattr(drawing, table), shapes_in(new, table), strict=True):
            origin = submitted.get("origin")
            in_order = type(origin) is int and max(edit.kept, default=-1) < origin < len(before)
            if in_order and not edit.added:
                edit.kept[origin] = _changes(shape, msgspec.structs.asdict(before[origin]))
            else:
                defaults = {field.name: field.default for field in msgspec.structs.fields(shape)}
                edit.added.append(_changes(shape, defaults))
    return result


def _changes(shape: msgspec.Struct, base: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in msgspec.structs.asdict(shape).items() if value != base[key]}


def _mask_mistakes(settings: Settings) -> list[Mistake]:
    mistakes = []
    for table in ("ignore", "privacy", "exit"):
        for index, mask in enumerate(shapes_in(settings, table)):
            if len(mask.name) > MAX_NAME_LENGTH:
                mistakes.append(Mistake((table, index, "name"), "is too long. Shorten it."))
    return mistakes


def _refuse(mistakes: list[Mistake]) -> None:
    if mistakes:
        first = mistakes[0]
        key = ("exit", *first.key[3:]) if first.key[0] == "alerts" else first.key
        raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, str(first), key=key, reason=first.message)
