"""The manual's table of every setting: `python -m camd.config.reference docs/settings.md`.

A key's description is the string under its declaration. Python keeps no such string, so it costs the daemon
no memory, and is read here from the source.
"""

import ast
import inspect
import json
import socket
import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
from msgspec import inspect as types

from camd.config.alerts import DAYS
from camd.config.home import Room
from camd.config.section import Seconds
from camd.config.settings import Settings

COMMAND = "python -m camd.config.reference docs/settings.md"
START, END = f"<!-- Made by `{COMMAND}` -->", "<!-- End of table -->"
_ANY_WAIT = types.type_info(Seconds)  # The page gives this range once.


class Row(NamedTuple):
    key: str
    default: str
    allowed: str
    description: str
    same_keys_as: str | None

    def __str__(self) -> str:
        values = f"{self.default} ({self.allowed})" if self.allowed else self.default
        keys = f" Keys as in `{self.same_keys_as}`." if self.same_keys_as else ""
        return f"| `{self.key}` | {values} | {self.description}{keys} |"


def rows() -> list[Row]:
    settings = types.type_info(Settings)
    assert isinstance(settings, types.StructType)
    return list(_rows(settings, "", {}))


def with_table(page: str) -> str:
    """The page, with the table made afresh between its two markers."""
    before, _, rest = page.partition(START)
    _, end, after = rest.partition(END)
    if not end:
        raise ValueError(f"The page needs the line {START}, and then the line {END}.")
    table = ["| Key | Default (range or choices) | Meaning |", "|---|---|---|", *map(str, rows())]
    return "\n".join([before + START, "", *table, "", END + after])


def _rows(table: types.StructType, prefix: str, listed: dict[type, str]) -> Iterator[Row]:
    """`listed` has the key under which each kind of table was first met, so that its keys are given once."""
    descriptions = _descriptions(table.cls)
    for field in table.fields:
        key, kind = prefix + field.encode_name, field.type
        inner = kind.item_type if isinstance(kind, types.VarTupleType) else kind
        first = listed.get(inner.cls) if isinstance(inner, types.StructType) else None
        is_only_a_heading = isinstance(kind, types.StructType) and not first
        if not is_only_a_heading:
            is_table_list = inner is not kind and isinstance(inner, types.StructType)
            name = f"[[{key}]]" if is_table_list else key
            yield Row(name, _default(field), _allowed(field), descriptions.get(field.name, ""), first)
        # A room only repeats the top level's tables.
        if isinstance(inner, types.StructType) and not first and inner.cls is not Room:
            listed[inner.cls] = key
            yield from _rows(inner, f"{key}.", listed)


def _descriptions(table: type) -> dict[str, str]:
    found = {}
    for base in reversed(table.__mro__):
        if base.__module__.startswith("camd."):
            declaration = ast.parse(inspect.getsource(base)).body[0]
            for above, below in pairwise(ast.iter_child_nodes(declaration)):
                match above, below:
                    case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                        found[name] = " ".join(text.split())
    return found


def _default(field: types.Field) -> str:
    if field.required:
        return "required"
    if field.default_factory is socket.gethostname:
        return "the host's name"
    value = field.default if field.default_factory is msgspec.NODEFAULT else field.default_factory()
    words = {None: "unset", "": "empty", (): "empty", DAYS: "all"}
    return words.get(value) or f"`{_toml(value)}`"


def _toml(value: Any) -> str:
    if isinstance(value, msgspec.Struct):
        values = ((it, getattr(value, it.name)) for it in msgspec.structs.fields(value))
        return "{" + ", ".join(f"{it.name} = {_toml(own)}" for it, own in values if own != it.default) + "}"
    return f"{value:.10g}" if isinstance(value, float) else json.dumps(value)


def _allowed(field: types.Field) -> str:
    kind = field.type
    if isinstance(kind, types.UnionType):
        kind = next(it for it in kind.types if not isinstance(it, types.NoneType))
    if isinstance(kind, types.IntType | types.FloatType) and kind != _ANY_WAIT:
        return f"from {kind.ge}" if kind.le is None else f"{kind.ge}\N{EN DASH}{kind.le}"
    if isinstance(kind, types.VarTupleType):
        if kind.max_length:
            return f"up to {kind.max_length}"
        if field.default == DAYS:
            return f"`{_toml(DAYS[0])}` to `{_toml(DAYS[-1])}`"
        kind = kind.item_type
    if isinstance(kind, types.LiteralType):
        shown = field.default if isinstance(field.default, tuple) else (field.default,)
        return ", ".join(f"`{_toml(value)}`" for value in kind.values if value not in shown)
    return ""


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(f"usage: {COMMAND}")
    path = Path(sys.argv[1])
    path.write_text(with_table(path.read_text(encoding="utf-8")), encoding="utf-8")
