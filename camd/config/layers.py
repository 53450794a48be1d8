"""The places that settings come from: a file, a profile, or one override."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from camd.config.limits import MAX_DEPTH, MAX_WORD, PastLimit
from camd.config.mistakes import Key, did_you_mean, dotted, takes_text
from camd.config.toml_text import TOMLDecodeError, parse_toml, read_toml
from camd.errors import SettingsError

FORMAT_VERSION = 1
_PACKAGE = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Layer:
    origin: str
    values: dict[str, Any]

    def sets(self, key: Key) -> bool:
        value: Any = self.values
        for part in key:
            if not isinstance(value, dict):
                break
            if part not in value:
                return False
            value = value[part]
        return True


def file_layer(path: Path) -> Layer:
    values = read_toml(path)
    version = values.pop("version", 1)  # the first format needs no mark
    if type(version) is not int or version < 1:
        raise SettingsError(f"{path}: version names the file's format. Write version = 1, or leave it out.")
    if version > FORMAT_VERSION:
        raise SettingsError(f"{path}: it is in the format of a later camd, by its version. Upgrade camd.")
    return Layer(str(path), values)


def profile_paths() -> dict[str, Path]:
    """The presets by name. A wheel holds them inside the package, a checkout beside it."""
    folder = _PACKAGE / "profiles"
    if not folder.is_dir():
        folder = _PACKAGE.parent / "profiles"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def profile_layer(name: str) -> Layer:
    paths = profile_paths()
    if name not in paths:
        name = name[:MAX_WORD]
        hint = "Pass a file with --config. " if name.endswith(".toml") else did_you_mean(name, paths)
        raise SettingsError(f"--profile {name}: no such profile. {hint}Profiles: {', '.join(paths)}.")
    return Layer(f"profile {name}", read_toml(paths[name]))


def override_layer(override: str) -> Layer:
    name, equals, text = override.partition("=")
    key = tuple(part.strip() for part in name.split("."))
    # Messages leave the value out, as it may hold a password.
    if not equals or not all(part.replace("-", "_").isidentifier() for part in key):
        raise SettingsError("--set: expected KEY=VALUE, such as --set camera.name=porch.")
    if len(name) > MAX_WORD or len(key) > MAX_DEPTH:
        raise SettingsError(f"--set: a key has more than {MAX_WORD} characters or {MAX_DEPTH} dotted parts.")
    try:
        value = _override_value(text)
    except PastLimit as error:
        if not takes_text(key):
            raise SettingsError(f"--set: {dotted(key)}: {error}") from None
        value = text  # An address needs no quotes, however long it is.
    if not isinstance(value, str) and takes_text(key):
        value = text  # A camera may be called 101.
    for part in reversed(key):
        value = {part: value}
    return Layer("--set", value)


def _override_value(text: str) -> Any:
    try:
        parsed = parse_toml(f"value = {text}")
    except TOMLDecodeError:
        return text
    return parsed["value"] if len(parsed) == 1 else text
