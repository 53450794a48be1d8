"""Reading a request and writing its answer."""

from collections.abc import Callable
from http import HTTPStatus
from typing import Any, TypeVar
from urllib.parse import parse_qs, parse_qsl

import msgspec
from bottle import request, response

from camd.web.refusal import Refusal

T = TypeVar("T")

MAX_BODY_BYTES = 128 * 1024

Route = tuple[str, str, Callable[..., Any]]
"""A method, a path under /api/, and what answers it. Only the page may ask, and only with a session."""


def header(name: str) -> str:
    """Not bottle's, which raises at bytes that are not UTF-8."""
    raw: str = request.environ.get(f"HTTP_{name.upper().replace('-', '_')}", "")
    return raw.encode("latin-1").decode(errors="replace")


def client() -> str:
    """Not bottle's `remote_addr`, which believes a header that the client writes."""
    return str(request.environ["REMOTE_ADDR"])


def room_name() -> str | None:
    """The camera that the request is about, or None for the first."""
    return parse_qs(request.query_string).get("room", [""])[0] or None


def query(shape: type[T]) -> T:
    """A field that is left empty keeps its default."""
    try:
        return msgspec.convert(dict(parse_qsl(request.query_string)), shape, strict=False)
    except msgspec.ValidationError as error:
        raise Refusal(HTTPStatus.BAD_REQUEST, f"The request cannot be read: {error}") from None


def raw_body() -> bytes:
    return bytes(request.environ["wsgi.input"].read())


def body(shape: type[T]) -> T:
    try:
        return msgspec.json.decode(raw_body(), type=shape)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise Refusal(HTTPStatus.BAD_REQUEST, f"The request cannot be read: {error}") from None


def as_json(value: object) -> bytes:
    response.content_type = "application/json"
    return msgspec.json.encode(value)
