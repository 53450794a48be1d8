"""Changes the shapes in a settings file's text, and nothing else.

tomlkit gives a table the comments above the next one, and regroups lists of tables. So the text is cut at
each header, and tomlkit sees only the piece that changes.
"""

from __future__ import annotations

import json
import re
from collections import Counter
from typing import Any

import tomlkit
from tomlkit.items import Array

from camd.config.toml_text import TOMLDecodeError, parse_toml
from camd.web.shapes import Edit

_CLOSING_COMMENTS = re.compile(r"(?:^[ \t]*(?:#.*)?\n)*\Z", re.MULTILINE)


def rewritten(text: str, edits: dict[str, Edit]) -> str:
    top, *pieces = _cut_at_headers(text if text.endswith("\n") or not text else text + "\n")
    inline = edits.keys() & parse_toml(top).keys()
    for table in inline:
        top = _edit_inline(top, table, edits[table])
    result, seen = top, Counter[str]()
    for piece in pieces:
        [table] = parse_toml(piece)
        if table in edits:
            piece = _edit_piece(piece, table, edits[table].kept.get(seen[table]))
            seen[table] += 1
        result += piece
    for table, edit in edits.items():
        for shape in edit.added if table not in inline else ():
            gap = "\n" if result and not result.endswith("\n\n") else ""
            result += f"{gap}[[{table}]]\n" + "".join(f"{pair}\n" for pair in _pairs(shape))
    return result


def _cut_at_headers(text: str) -> list[str]:
    pieces = [""]
    for line in re.findall(r".*\n", text):
        if line.lstrip().startswith("[") and _is_whole(pieces[-1]):
            pieces.append("")
        pieces[-1] += line
    return pieces


def _is_whole(piece: str) -> bool:
    """False inside a string or a list that runs over several lines."""
    try:
        parse_toml(piece)
    except TOMLDecodeError:
        return False
    return True


def _edit_piece(piece: str, table: str, changes: dict[str, Any] | None) -> str:
    if changes is None:  # Its comments stay, since they may be about what follows.
        comments = re.findall(r"^[ \t]*#.*\n", piece, re.MULTILINE)
        return "".join(comments) + "\n" * (bool(comments) and piece.endswith("\n\n"))
    if not changes:
        return piece
    body = _CLOSING_COMMENTS.sub("", piece)
    document: Any = tomlkit.parse(body)
    _change(document[table][0], changes)
    return tomlkit.dumps(document) + piece[len(body) :]


def _edit_inline(top: str, table: str, edit: Edit) -> str:
    """For the form `zone = [{name = ...}]`."""
    document: Any = tomlkit.parse(top)
    shapes = document[table]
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
        if value is None:
            del shape[key]
        elif key == "points":
            _move_points(shape[key], value)
        else:
            shape[key] = tomlkit.value(_literal(value))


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
    return tomlkit.value(f"{{{', '.join(_pairs(shape))}}}")


def _pairs(shape: dict[str, Any]) -> list[str]:
    return [f"{key} = {_literal(value)}" for key, value in shape.items() if value is not None]


def _literal(value: Any) -> str:
    """As JSON, which TOML 1.0 reads alike. tomlkit may write escapes that only TOML 1.1 has."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
