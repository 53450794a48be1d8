"""Types, values and likely fixes, in a user's words."""

import json
import re
from typing import Any

from msgspec import inspect as types

_MAX_SHOWN = 40


def describe(kind: types.Type) -> str:
    if isinstance(kind, types.UnionType):
        return " or ".join(describe(option) for option in kind.types)
    if isinstance(kind, types.LiteralType):
        return "one of " + ", ".join(map(json.dumps, kind.values))
    if isinstance(kind, types.IntType):
        return (f"a multiple of {kind.multiple_of}" if kind.multiple_of else "a whole number") + _range(kind)
    if isinstance(kind, types.FloatType):
        return "a number" + _range(kind)
    if isinstance(kind, types.TupleType):
        return f"a list of {len(kind.item_types)} values"
    if isinstance(kind, types.CollectionType):
        return "a list" + _length_limits(kind, "items")
    if isinstance(kind, types.StrType):
        pattern = f" that matches {kind.pattern}" if kind.pattern else ""
        return "text" + _length_limits(kind, "characters") + pattern
    return "true or false" if isinstance(kind, types.BoolType) else "a table"


def shown(value: Any) -> str:
    if isinstance(value, dict):
        return "a table"
    try:
        text = json.dumps(value, ensure_ascii=False, default=str)
    except RecursionError:  # The page's JSON can nest deeper than a file may.
        return "a list"
    if "://" in text:  # An address may hold a password.
        return "an address" if isinstance(value, str) else "a list"
    return text if len(text) <= _MAX_SHOWN else text[:_MAX_SHOWN] + "..."


def likely_fix(value: Any, kind: types.Type, key: tuple[str | int, ...]) -> str:
    is_number = isinstance(kind, types.IntType | types.FloatType)
    if is_number and isinstance(value, str):
        if re.fullmatch(r"-?\d+,\d+", value):
            return "Write decimals with a point, such as 0.5."
        return "Write only the number, with no quotes or unit."
    if "points" in key and is_number and isinstance(value, int | float) and value > 1:
        return "Points are fractions, not pixels: divide x by the picture's width and y by its height."
    if isinstance(kind, types.IntType) and isinstance(value, float) and value.is_integer():
        return f"Write {int(value)}."
    if isinstance(kind, types.BoolType):
        return "Write true or false, in lower case, with no quotes."
    if isinstance(kind, types.StrType) and isinstance(value, int | float):
        return "Put it in quotes."
    if isinstance(kind, types.TupleType) and "points" in key:
        return "Write each point as [x, y], with decimal points and not commas, such as [0.1, 0.5]."
    if isinstance(kind, types.CollectionType) and isinstance(value, dict):
        return f"Start each one with [[{key[-1]}]], in double brackets."
    if isinstance(kind, types.CollectionType) and not isinstance(value, list):
        return "Put it in square brackets."
    if isinstance(kind, types.CollectionType) and len(value) > (kind.max_length or len(value)):
        return f"Remove {len(value) - (kind.max_length or 0)} of them."
    if isinstance(kind, types.StructType):
        return f"Its keys are {', '.join(field.encode_name for field in kind.fields)}."
    return ""


def _range(kind: types.IntType | types.FloatType) -> str:
    if kind.ge is not None and kind.le is not None:
        return f" from {kind.ge:.10g} to {kind.le:.10g}"
    limits = {"of at least": kind.ge, "above": kind.gt, "of at most": kind.le, "below": kind.lt}
    return " and".join(f" {words} {limit:.10g}" for words, limit in limits.items() if limit is not None)


def _length_limits(kind: types.StrType | types.CollectionType, unit: str) -> str:
    limits = {"at least": kind.min_length, "at most": kind.max_length}
    words = " and ".join(f"{words} {limit}" for words, limit in limits.items() if limit is not None)
    return f" of {words} {unit}" if words else ""
