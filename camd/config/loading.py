"""Lay profiles, a file and single overrides over the defaults."""

import os
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

import msgspec

from camd.config.inheriting import inherited
from camd.config.layers import Layer, file_layer, override_layer, profile_layer
from camd.config.limits import MAX_OPTIONS, MAX_OVERRIDE_TEXT
from camd.config.mistakes import MAX_MISTAKES, Mistake, find_mistakes
from camd.config.rules import broken_rules
from camd.config.settings import Settings
from camd.errors import SettingsError, SettingsMistakes
from camd.printable import printable

MAX_REPORTED = 10


def load_settings(
    path: str | os.PathLike[str] | None = None, profiles: Iterable[str] = (), overrides: Iterable[str] = ()
) -> Settings:
    """Read the settings. Later wins: defaults, `profiles`, the file, then "KEY=VALUE" `overrides`.

    Raises SettingsError, which names the origin, the key and the likely fix of each mistake.
    """
    profiles, overrides = list(islice(profiles, MAX_OPTIONS + 1)), list(islice(overrides, MAX_OPTIONS + 1))
    if len(profiles) + len(overrides) > MAX_OPTIONS or sum(map(len, overrides)) > MAX_OVERRIDE_TEXT:
        raise SettingsError(
            f"--set and --profile take at most {MAX_OPTIONS} values, of {MAX_OVERRIDE_TEXT} characters "
            "in all. Put settings in a file."
        )
    layers = [profile_layer(name) for name in profiles]
    if path is not None:
        layers.append(file_layer(Path(path)))
    layers += [override_layer(override) for override in overrides]
    check_layers(layers)

    values: dict[str, Any] = {}
    for layer in layers:
        values = _merged(values, layer.values)
    if rooms := values.get("room"):
        values["room"] = [_merged(inherited(values), room) for room in rooms]
    try:
        settings = msgspec.convert(values, Settings)
    except msgspec.ValidationError as error:  # A table's own __post_init__ objected.
        mistake = Mistake.from_validation_error(error)
        raise SettingsError(f"{_origin(mistake, layers)}: {mistake}") from None
    _refuse((_origin(mistake, layers), mistake) for mistake in broken_rules(settings))
    return settings


def check_layers(layers: list[Layer]) -> None:
    """Each alone, against the types and the limits."""
    _refuse((layer.origin, mistake) for layer in layers for mistake in find_mistakes(layer.values))


def _merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key. Anything else, the list of zones included, is replaced whole."""
    result = dict(base)
    for key, value in over.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = _merged(base[key], value) if both_tables else value
    return result


def _origin(mistake: Mistake, layers: list[Layer]) -> str:
    return next((layer.origin for layer in reversed(layers) if layer.sets(mistake.key)), "the defaults")


def _refuse(mistakes: Iterable[tuple[str, Mistake]]) -> None:
    found = list(islice(mistakes, MAX_MISTAKES))
    at_least = "at least " * (len(found) == MAX_MISTAKES)
    lines = [f"{origin}: {mistake}" for origin, mistake in found[:MAX_REPORTED]]
    if len(found) > MAX_REPORTED:
        lines.append(f"and {at_least}{len(found) - MAX_REPORTED} more")
    if len(found) > 1:
        lines.insert(0, f"{at_least}{len(found)} mistakes in the settings")
    if lines:
        raise SettingsMistakes("\n  ".join(map(printable, lines)))
