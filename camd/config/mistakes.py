"""Compare raw settings with their declared types, and say how to mend what differs.

Everything here is read from the msgspec structs, so a new setting needs no code of its own.
"""

import functools
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import msgspec
from msgspec import inspect as types

from camd.config.limits import MAX_CORNERS, MAX_ITEMS, MAX_TEXT, MAX_WORD
from camd.config.settings import Settings
from camd.config.wording import describe, likely_fix, shown

Key = tuple[str | int, ...]
MAX_MISTAKES = 100


@dataclass(frozen=True)
class Mistake:
    key: Key
    message: str

    def __str__(self) -> str:
        return f"{dotted(self.key)}: {self.message}" if self.key else self.message

    @classmethod
    def from_validation_error(cls, error: msgspec.ValidationError) -> "Mistake":
        message, _, path = str(error).partition(" - at `$")
        parts = re.findall(r"\.(\w+)|\[(\d+)\]", path)
        return cls(tuple(name or int(index) for name, index in parts), message)


def dotted(key: Key) -> str:
    """Such as zone[1].points. Positions count from 1, as people count the tables in a file."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part[:MAX_WORD]}" for part in key)
    return "".join(parts).lstrip(".")


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    import difflib  # only now, to save memory

    close = difflib.get_close_matches(word.strip()[:MAX_WORD].lower(), list(choices), n=1)
    return f"Did you mean {close[0]}? " if close else ""


def find_mistakes(values: dict[str, Any]) -> list[Mistake]:
    return list(islice(_check(values, _settings_type(), ()), MAX_MISTAKES))


def is_declared(key: Key) -> bool:
    return key in _declared()


def takes_text(key: Key) -> bool:
    return isinstance(_declared().get(key), types.StrType)


@functools.cache
def _settings_type() -> types.Type:
    return types.type_info(Settings)


@functools.cache
def _declared() -> dict[Key, types.Type]:
    return dict(_fields_below(_settings_type(), ()))


def _fields_below(kind: types.Type, key: Key) -> Iterator[tuple[Key, types.Type]]:
    if isinstance(kind, types.CollectionType):
        kind = _bare_type(kind.item_type)
    if isinstance(kind, types.StructType):
        for field in kind.fields:
            yield (*key, field.encode_name), _bare_type(field.type)
            yield from _fields_below(_bare_type(field.type), (*key, field.encode_name))


def _bare_type(kind: types.Type) -> types.Type:
    """The type without its description, and without None, which TOML cannot express."""
    if isinstance(kind, types.Metadata):
        return _bare_type(kind.type)
    if isinstance(kind, types.UnionType):
        options = tuple(_bare_type(option) for option in kind.types if not isinstance(option, types.NoneType))
        return options[0] if len(options) == 1 else types.UnionType(options)
    return kind


def _check(value: Any, kind: types.Type, key: Key) -> Iterator[Mistake]:
    kind = _bare_type(kind)
    if not _fits(value, kind):
        choices = map(str, kind.values) if isinstance(kind, types.LiteralType) else ()
        word = value if isinstance(value, str) else shown(value)
        fix = did_you_mean(word, choices) or likely_fix(value, kind, key)
        yield Mistake(key, f"expected {describe(kind)}, not {shown(value)}. {fix}".rstrip())
    elif fault := _past_limit(value):
        yield Mistake(key, fault)
    elif isinstance(kind, types.StructType):
        yield from _check_table(value, kind, key)
    elif isinstance(kind, types.CollectionType | types.TupleType):
        for index, item in enumerate(value):
            item_type = kind.item_types[index] if isinstance(kind, types.TupleType) else kind.item_type
            first = next(mistakes := _check(item, item_type, (*key, index)), None)
            if first:
                yield first
                if not isinstance(item, dict):
                    return  # The other items of a list usually repeat the mistake.
                yield from mistakes


def _past_limit(value: Any) -> str | None:
    """The limits on every text and list, which a declared type can only narrow."""
    if isinstance(value, str) and len(value) > MAX_TEXT:
        return f"is longer than {MAX_TEXT} characters. Shorten it."
    if not isinstance(value, list):
        return None
    if len(value) > MAX_ITEMS:
        return f"has {len(value)} items, and may have {MAX_ITEMS}. Remove {len(value) - MAX_ITEMS} of them."
    outlines = (item.get("points") for item in value if isinstance(item, dict))
    if (corners := sum(len(points) for points in outlines if isinstance(points, list))) > MAX_CORNERS:
        return f"has {corners} corners in all, and may have {MAX_CORNERS}. Draw fewer or simpler shapes."
    return None


def _check_table(table: dict[str, Any], kind: types.StructType, key: Key) -> Iterator[Mistake]:
    fields = {field.encode_name: field for field in kind.fields}
    for name, value in table.items():
        if name in fields:
            yield from _check(value, fields[name].type, (*key, name))
        elif key[:1] == ("room",) and len(key) == 2 and name in Settings.__struct_fields__:
            yield Mistake((*key, name), "is shared by all cameras. Move it above the first [[room]].")
        else:
            yield Mistake((*key, name), f"unknown key. {_where_it_belongs(name, list(fields))}".rstrip())
    for name, field in fields.items():
        if field.required and name not in table:
            yield Mistake((*key, name), f"is missing. Add it as {describe(_bare_type(field.type))}.")


def _where_it_belongs(name: str, siblings: list[str]) -> str:
    elsewhere = [dotted(key) for key in _declared() if key[-1] == name and key[0] != "room"]
    if elsewhere:
        return f"Did you mean {' or '.join(elsewhere)}? "
    return did_you_mean(name, siblings) or f"Known keys here: {', '.join(siblings)}."


def _fits(value: Any, kind: types.Type) -> bool:
    """Whether the value itself is right, whatever it contains."""
    if isinstance(kind, types.UnionType):
        return any(next(_check(value, option, ()), None) is None for option in kind.types)
    if isinstance(kind, types.StructType | types.DictType):
        return isinstance(value, dict)
    if isinstance(kind, types.TupleType):
        return isinstance(value, list) and len(value) == len(kind.item_types)
    if isinstance(kind, types.CollectionType):
        return isinstance(value, list) and _length_fits(value, kind)
    if isinstance(kind, types.StrType):
        return (
            isinstance(value, str)
            and _length_fits(value, kind)
            and bool(re.search(kind.pattern or "", value))
        )
    if isinstance(kind, types.LiteralType):
        return any(type(value) is type(choice) and value == choice for choice in kind.values)
    if isinstance(kind, types.BoolType):
        return isinstance(value, bool)
    if isinstance(kind, types.IntType | types.FloatType):
        return _number_fits(value, kind)
    return True  # msgspec judges rarer types when it converts them.


def _length_fits(value: str | list[Any], kind: types.StrType | types.CollectionType) -> bool:
    return (kind.min_length or 0) <= len(value) <= (math.inf if kind.max_length is None else kind.max_length)


def _number_fits(value: Any, kind: types.IntType | types.FloatType) -> bool:
    is_float = isinstance(kind, types.FloatType) and type(value) is float and math.isfinite(value)
    return (
        (is_float or type(value) is int)
        and (kind.ge is None or value >= kind.ge)
        and (kind.gt is None or value > kind.gt)
        and (kind.le is None or value <= kind.le)
        and (kind.lt is None or value < kind.lt)
        and (kind.multiple_of is None or value % kind.multiple_of == 0)
    )
