"""Read TOML as editors really save it."""

import codecs
import re
import sys
from pathlib import Path
from typing import Any

from camd.config.limits import MAX_FILE_BYTES, PastLimit, header_lines
from camd.errors import SettingsError

if sys.version_info >= (3, 11):
    from tomllib import TOMLDecodeError, loads
else:
    from tomli import TOMLDecodeError, loads

__all__ = ["TOMLDecodeError", "parse_toml", "read_text", "read_toml"]

_MAX_HINTED_LENGTH = 1000
# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_SYNTAX_HINTS = (
    (r"^\s*(```|~~~)", "Remove this line and the closing one, which were copied with the example."),
    (r"[\u2018\u2019\u201c\u201d]", 'Replace the curly quotes with straight ones (").'),
    (
        r"[\u00a0\u200b\u202f\ufeff]",
        "The line holds an invisible character or no-break space: type it again.",
    ),
    (r"=\s*-?\d+,\d", "Write decimals with a point, such as 0.5."),
    (r"[\s\[,=]\.\d", "Write a zero before the point, such as 0.5."),
    (r"(?i:=\s*(yes|no|on|off)\s*$)|=\s*(True|False|TRUE|FALSE)", "Write true or false, in lower case."),
    (r"^\s*\[zone\]", "Start each zone with [[zone]], in double brackets."),
    (r"^\s*[\w.-]+\s*:", "Write key = value, with an equals sign."),
    (r"=\s*(?!true|false)[A-Za-z/]", 'Put text in quotes, such as name = "porch".'),
    (r'=\s*".*\\', "Put text that holds a backslash in single quotes."),
)


def parse_toml(text: str) -> dict[str, Any]:
    header_lines(text)  # for its limits
    return dict(loads(text))


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"{path}: cannot be read: {error.strerror}.") from None
    except ValueError:
        raise SettingsError(f"{path}: cannot be read: no file can have such a name.") from None
    if len(data) > MAX_FILE_BYTES:
        raise SettingsError(f"{path}: is larger than 1 MiB, so it is not a settings file.")
    return re.sub(r"\r{1,8}\n|\r", "\n", _decoded(data, path))


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return parse_toml(text)
    except PastLimit as error:
        raise SettingsError(f"{path}: line {error.line}: {error}") from None
    except TOMLDecodeError as error:
        raise SettingsError(f"{path}: is not valid TOML: {error}.{_syntax_hint(text, error)}") from None


def _decoded(data: bytes, path: Path) -> str:
    encoding = _encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise SettingsError(
            f"{path}: line {line} is not {encoding.upper()} text. Save the file as UTF-8."
        ) from None


def _encoding(data: bytes) -> str:
    for marks, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(marks):
            return encoding
    # TOML starts with an ASCII character, so a zero beside it means UTF-16 without a mark.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0), "utf-8")


def _syntax_hint(text: str, error: Exception) -> str:
    """Names the key but never quotes the line, which may hold a password."""
    position = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(position[1]) - 1] if position else text.rstrip().rpartition("\n")[2]
    line = line[:_MAX_HINTED_LENGTH]
    key = re.match(r"\s*([\w.-]+)\s*=", line)
    hint = next((f" {hint}" for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line)), "")
    return (f" See the key {key[1]}." if key else "") + hint
