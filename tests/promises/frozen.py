"""The frozen releases, and comparisons that allow additions to them."""

import json
from pathlib import Path

RELEASES = FIRST, SECOND = [Path(__file__).with_name(f"release_{name}") for name in ("0_1_0", "caf31aa")]
_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", list: "array", dict: "object"}


def frozen(name, release=FIRST):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


def offered(name, *keys):
    """What all releases list under these keys of a file. A table gives its items."""
    found = []
    for release in RELEASES:
        part = frozen(name, release)
        for key in keys:
            part = part.get(key, {})
        found += part.items() if isinstance(part, dict) else part
    assert found, f"no release lists {keys} in {name}"
    return found


def cut_to(old, new):
    """`new`, a JSON value or an object, as plain values and without the keys that `old` lacks."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: cut_to(old[key], new[key]) for key in old if key in new}
    if isinstance(old, dict):
        return {key: cut_to(old[key], getattr(new, key)) for key in old if hasattr(new, key)}
    if isinstance(old, list) and isinstance(new, list | tuple) and len(old) == len(new):
        return [cut_to(*pair) for pair in zip(old, new, strict=True)]
    return new


def key_types(value, path=""):
    """The type at each path of a JSON value, such as {"zones": "object", "zones.lawn": "integer"}."""
    found = {path: _TYPES.get(type(value))} if path else {}
    if isinstance(value, dict):
        for key, part in value.items():
            found |= key_types(part, f"{path}.{key}" if path else key)
    elif isinstance(value, list):
        for part in value:
            found |= {key: kind or found.get(key) for key, kind in key_types(part, f"{path}[]").items()}
    return found


def assert_keys_kept(output, value):
    now = key_types(value)
    # Whoever reads a number can read a whole one.
    allowed = {None: {None, *_TYPES.values()}, "number": {"number", "integer"}}
    lost = {
        path: f"was {kind}, is {now.get(path, 'absent')}"
        for path, kind in offered("outputs", "keys", output)
        if now.get(path, "absent") not in allowed.get(kind, {kind})
    }
    assert not lost, f"{output}: {lost}"
