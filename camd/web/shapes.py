"""The shapes on the picture, as the page reads and submits them."""

from http import HTTPStatus
from typing import Any

import msgspec

from camd.config.mistakes import Mistake, find_mistakes
from camd.config.rules import MAX_NAME_LENGTH, broken_rules
from camd.config.settings import Settings
from camd.publish.names import digest
from camd.web.refusal import Refusal
from camd.web.rewriting import Edit

TABLES = ("zone", "line", "ignore", "privacy")
MAX_MASKS = 32


class Drawing(msgspec.Struct, forbid_unknown_fields=True):
    """Each shape is as in the settings. One that was there before also has `origin`, its old position."""

    revision: str
    zone: list[dict[str, Any]]
    line: list[dict[str, Any]]
    ignore: list[dict[str, Any]]
    privacy: list[dict[str, Any]]


def revision(settings: Settings) -> str:
    return digest(msgspec.json.encode([getattr(settings, table) for table in TABLES]).decode())


def drawing_of(settings: Settings) -> Drawing:
    def listed(table: str) -> list[dict[str, Any]]:
        shapes = enumerate(msgspec.to_builtins(getattr(settings, table)))
        return [{k: v for k, v in shape.items() if v is not None} | {"origin": i} for i, shape in shapes]

    return Drawing(revision(settings), *map(listed, TABLES))


def checked(drawing: Drawing) -> Settings:
    """The default settings with these shapes, held to the same rules as a file."""
    values = {
        table: [{k: v for k, v in shape.items() if k != "origin"} for shape in getattr(drawing, table)]
        for table in TABLES
    }
    _refuse(find_mistakes(values))
    settings = msgspec.convert(values, Settings)
    _refuse([*broken_rules(settings), *_mask_mistakes(settings)])
    return settings


def edits(drawing: Drawing, old: Settings, new: Settings) -> dict[str, Edit]:
    result = {}
    for table in TABLES:
        result[table] = edit = Edit({}, [])
        before = getattr(old, table)
        for submitted, shape in zip(getattr(drawing, table), getattr(new, table), strict=True):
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
    for table in ("ignore", "privacy"):
        for index, mask in enumerate(getattr(settings, table)):
            if index >= MAX_MASKS:
                mistakes.append(Mistake((table, index), f"the page saves at most {MAX_MASKS} of these."))
            if len(mask.name) > MAX_NAME_LENGTH:
                mistakes.append(Mistake((table, index, "name"), "is too long. Shorten it."))
    return mistakes


def _refuse(mistakes: list[Mistake]) -> None:
    if mistakes:
        first = mistakes[0]
        raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, str(first), key=first.key, reason=first.message)
