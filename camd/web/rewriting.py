"""Changes some values in a settings file's text, and nothing else.

tomlkit gives a table the comments above the next one, and regroups lists of tables. So the text is cut at
each header, and tomlkit sees only the piece that changes.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array

from camd.config.limits import header_lines
from camd.config.toml_text import TOMLDecodeError, parse_toml


class Edit(NamedTuple):
    """What becomes of one list of tables."""

    kept: dict[int, dict[str, Any]]
    """By old position, the keys that change. None removes a key. A table that is not here is deleted."""
    added: list[dict[str, Any]]


def rewritten(text: str, edits: dict[str, Edit]) -> str:
    """`edits` are by dotted key. Raises ValueError if a list cannot be written."""
    for key, edit in edits.items():
        text = _with_edit(text, key, edit)
    return text


def _with_edit(text: str, key: str, edit: Edit) -> str:
    path, pieces, seen = key.split("."), cut_at_headers(text), 0
    for index, piece in enumerate(pieces):
        header = header_of(piece) if index else []
        if header == path:
            pieces[index], seen = _edit_piece(piece, path, edit.kept.get(seen)), seen + 1
        elif header == path[: len(header)] and _inside(parse_toml(piece), path) is not None:
            pieces[index] = _edit_inline(piece, path, edit)
            return "".join(pieces)
    result = text = "".join(pieces)
    for table in edit.added:
        result = appended(result, f"[[{key}]]", table)
    try:
        parse_toml(result)
    except TOMLDecodeError:  # An inline table takes no header.
        return with_value(text, key, edit.added)
    return result


def with_value(text: str, key: str, value: Any) -> str:
    """`key` is dotted, and None removes it. Raises ValueError if no way of writing it reads back right."""
    *tables, name = key.split(".")
    wanted = parse_toml(text)
    if value is None and name not in (_inside(wanted, tables) or {}):
        return text
    table = wanted
    for part in tables:
        table = table.setdefault(part, {})
    _put(table, name, None if value is None else parse_toml(f"it = {_literal(value)}")["it"])
    for attempt in _ways_to_write(cut_at_headers(text), tables, name, value):
        with suppress(TOMLDecodeError):
            if _pruned(parse_toml(attempt)) == _pruned(wanted):
                return attempt
    raise ValueError(key)


def _ways_to_write(pieces: list[str], tables: list[str], name: str, value: Any) -> Iterator[str]:
    """TOML has several ways to spell a table, and which one is open depends on the rest of the file."""
    for depth in reversed(range(1, len(tables) + 1)):
        for index, piece in enumerate(pieces):
            body = without_closing_comments(piece)
            if (table := _inside(document := tomlkit.parse(body), tables[:depth])) is None:
                continue
            written = value
            for part in reversed([*tables, name][depth + 1 :]):
                written = {part: written}
            with suppress(TOMLKitError, KeyError):
                _put(table, [*tables, name][depth], _item(written))
                yield "".join(
                    [*pieces[:index], tomlkit.dumps(document), piece[len(body) :], *pieces[index + 1 :]]
                )
        if depth == len(tables):
            yield appended("".join(pieces), f"[{'.'.join(tables)}]", {name: value})


def _pruned(values: dict[str, Any]) -> dict[str, Any]:
    """An empty table says the same as none."""
    inner = {key: _pruned(value) if isinstance(value, dict) else value for key, value in values.items()}
    return {key: value for key, value in inner.items() if value != {}}


def _inside(values: Any, tables: list[str]) -> Any:
    for table in tables:
        values = values.get(table) if values is not None else None
    return values


def _put(table: Any, name: str, value: Any) -> None:
    if value is None:
        del table[name]
    else:
        table[name] = value


def _item(value: Any) -> Any:
    return None if value is None else tomlkit.value(_literal(value))


def appended(text: str, header: str, values: dict[str, Any]) -> str:
    gap = "\n" if text and not text.endswith("\n\n") else ""
    return f"{text}{gap}{header}\n" + "".join(f"{pair}\n" for pair in _pairs(values))


def cut_at_headers(text: str) -> list[str]:
    text = text if text.endswith("\n") or not text else text + "\n"
    return [text[start:end] for start, end in pairwise([0, *header_lines(text), len(text)])]


def header_of(piece: str) -> list[str]:
    """The parts of the key in its first line."""
    path, table = [], parse_toml(piece.partition("\n")[0])
    while isinstance(table, dict) and table:
        [(name, table)] = table.items()
        path.append(name)
    return path


def comments_of(piece: str) -> str:
    """What stays of a deleted table, since they may be about what follows."""
    comments = re.findall(r"^[ \t]*#.*\n", piece, re.MULTILINE)
    return "".join(comments) + "\n" * (bool(comments) and piece.endswith("\n\n"))


def without_closing_comments(piece: str) -> str:
    lines = re.findall(r".*\n", piece)
    while lines and lines[-1].lstrip(" \t")[0] in "#\n":
        lines.pop()
    return "".join(lines)


def _edit_piece(piece: str, path: list[str], changes: dict[str, Any] | None) -> str:
    if changes is None:
        return comments_of(piece)
    if not changes:
        return piece
    body = without_closing_comments(piece)
    document: Any = tomlkit.parse(body)
    _change(_inside(document, path)[0], changes)
    return tomlkit.dumps(document) + piece[len(body) :]


def _edit_inline(piece: str, path: list[str], edit: Edit) -> str:
    """For the form `zone = [{name = ...}]`."""
    document: Any = tomlkit.parse(piece)
    shapes = _inside(document, path)
    for index in reversed(range(len(shapes))):
        if index not in edit.kept:
            del shapes[index]
        elif changes := edit.kept[index]:
            shapes[index] = _inline(shapes[index].unwrap() | changes)
    for shape in edit.added:
        shapes.append(_inline(shape))
    return tomlkit.dumps(document)


def _change(shape: Any, changes: dict[str, Any]) -> None:
    for key, value in changes.items():
        if key == "points":
            _move_points(shape[key], value)
        else:
            _put(shape, key, _item(value))


def _move_points(written: Array, points: tuple[Any, ...]) -> None:
    """One by one, as each may have a line and a comment of its own."""
    while len(written) > len(points):
        del written[len(written) - 1]
    for index, point in enumerate(points):
        if index == len(written):
            written.append(list(point))
        elif written[index] != list(point):
            written[index] = list(point)


def _inline(shape: dict[str, Any]) -> Any:
    return tomlkit.value(_literal(shape))


def _pairs(shape: dict[str, Any]) -> list[str]:
    return [f"{key} = {_literal(value)}" for key, value in shape.items() if value is not None]


def _literal(value: Any) -> str:
    """Text as JSON has it, which TOML 1.0 reads alike. tomlkit may write escapes that only TOML 1.1 has."""
    if isinstance(value, dict):
        return f"{{{', '.join(_pairs(value))}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
