"""The backup file: JSON that names its format and version, with a checksum of its content."""

import hashlib
from http import HTTPStatus
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct
from msgspec.structs import fields

from camd.config.home import MAX_CAMERAS, ROOM_TABLES
from camd.config.settings import Settings
from camd.service.learnt import Learnt
from camd.web.exchange import MAX_BODY_BYTES
from camd.web.refusal import Refusal

FORMAT, VERSION = "camd-backup", 1
NOTE = "Restore this on camd's page. Keep it private: it holds passwords and the phones' secret addresses."
DAMAGED = "This backup is damaged, or was edited. Nothing was changed."
HOME_TABLES = tuple(it for it in Settings.__struct_fields__ if it not in (*ROOM_TABLES, "room", "web"))

Values = dict[str, Any]
"""Settings by dotted key. One that is left out has its default."""


class SavedRoom(Struct):
    settings: Values
    learnt: Learnt = msgspec.field(default_factory=Learnt)
    stale_shapes: bool = False


class Content(Struct):
    camd: Annotated[str, Meta(max_length=100)]
    """The version that saved it."""
    saved: Annotated[int, Meta(ge=0, le=10**11)]
    """Unix time."""
    home: Values
    rooms: Annotated[list[SavedRoom], Meta(min_length=1, max_length=MAX_CAMERAS)]


class Mark(Struct):
    """All that a later format is sure to have."""

    format: str
    version: int


class Envelope(Mark):
    note: str
    sha256: str
    """Of the bytes of `content`, as they stand in the file."""
    content: msgspec.Raw


def packed(content: Content) -> bytes:
    raw = msgspec.json.encode(content)
    envelope = Envelope(FORMAT, VERSION, NOTE, hashlib.sha256(raw).hexdigest(), msgspec.Raw(raw))
    if len(data := msgspec.json.encode(envelope)) >= MAX_BODY_BYTES:
        raise Refusal(HTTPStatus.CONFLICT, "The settings are too large for a backup. Copy the settings file.")
    return data


def unpacked(data: bytes) -> Content:
    if f'"{FORMAT}"'.encode() not in data[:200]:
        raise refused("This file is not a camd backup. Nothing was changed.")
    try:
        if (mark := msgspec.json.decode(data, type=Mark)).version > VERSION:
            raise refused("This backup is from a later camd. Upgrade camd first. Nothing was changed.")
        envelope = msgspec.json.decode(data, type=Envelope)
        if mark != Mark(FORMAT, VERSION) or hashlib.sha256(envelope.content).hexdigest() != envelope.sha256:
            raise refused(DAMAGED)
        return msgspec.json.decode(envelope.content, type=Content)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        raise refused(DAMAGED) from None


def refused(message: str) -> Refusal:
    return Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, message)


def home_values(settings: Settings) -> Values:
    """Without the page's own table and the state folder, which belong to this machine."""
    values = _values(settings, HOME_TABLES)
    values.pop("service.state_dir", None)
    return values


def room_values(settings: Settings) -> Values:
    return _values(settings, ROOM_TABLES)


def plain(value: Any) -> Any:
    """As a settings file would have it, with no defaults."""
    if isinstance(value, Struct):
        own = {it.name: getattr(value, it.name) for it in fields(value)}
        return {it.name: plain(own[it.name]) for it in fields(value) if own[it.name] != it.default}
    return [plain(it) for it in value] if isinstance(value, tuple) else value


def _values(settings: Settings, tables: tuple[str, ...]) -> Values:
    return _dotted({name: plain(value) for name in tables if (value := getattr(settings, name))})


def _dotted(table: dict[str, Any], prefix: str = "") -> Values:
    values: Values = {}
    for name, value in table.items():
        values |= _dotted(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return values
