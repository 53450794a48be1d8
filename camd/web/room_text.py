"""Adds, changes and removes a [[room]] in a settings file's text, and keeps the comments.

A room's tables are edited as if they were a file of their own, so nothing can land in another room.
"""

import re
from collections.abc import Callable
from typing import Any

from camd.config.toml_text import parse_toml
from camd.web.rewriting import (
    Edit,
    appended,
    comments_of,
    cut_at_headers,
    header_of,
    rewritten,
    without_closing_comments,
)

_OPENING = r"\A([ \t]*\[\[?)"


def with_room(text: str, camera: dict[str, Any]) -> str:
    if _is_inline(text):
        return rewritten(text, {"room": Edit(_all_kept(text), [{"camera": camera}])})
    return appended(appended("".join(cut_at_headers(text)), "[[room]]", {}), "[room.camera]", camera)


def without_room(text: str, number: int) -> str:
    """The first camera has the number 0, and the first [[room]] 1."""
    pieces, own = _pieces_of(text, number)
    if _is_inline(text):
        kept = {index: it for index, it in _all_kept(text).items() if index != number - 1}
        return rewritten(text, {"room": Edit(kept, [])})
    return "".join(comments_of(it) if index in own else it for index, it in enumerate(pieces))


def within_camera(text: str, number: int, change: Callable[[str], str]) -> str:
    """`change` rewrites that camera's tables. Raises ValueError if the file does not hold them."""
    if not number:
        return change(text)
    pieces, own = _pieces_of(text, number)
    if _is_inline(text):
        old = parse_toml(text)["room"][number - 1]
        new = parse_toml(change(appended("", "", old)))
        changes = {key: new.get(key) for key in old | new if new.get(key) != old.get(key)}
        return rewritten(text, {"room": Edit(_all_kept(text) | {number - 1: changes}, [])})
    header, _, keys = pieces[own[0]].partition("\n")
    alone = keys + "".join(re.sub(_OPENING + r"[^.]*\.[ \t]*", r"\1", pieces[it]) for it in own[1:])
    body = without_closing_comments(alone)
    keys, *tables = cut_at_headers(change(body))
    block = "".join([header, "\n", keys, *(re.sub(_OPENING, r"\1room.", it) for it in tables)])
    rest = [it for index, it in enumerate(pieces) if index > own[0] and index not in own]
    return "".join([*pieces[: own[0]], block, alone[len(body) :], *rest])


def _pieces_of(text: str, number: int) -> tuple[list[str], list[int]]:
    """All pieces, and the positions of that room's. Other tables may stand between them."""
    if number > len(parse_toml(text).get("room", ())):
        raise ValueError("room")
    pieces, own, rooms = cut_at_headers(text), [], 0
    for index, piece in enumerate(pieces[1:], 1):
        header = header_of(piece)
        rooms += header == ["room"]
        if header[0] == "room" and rooms == number:
            own.append(index)
    return pieces, own


def _is_inline(text: str) -> bool:
    return "room" in parse_toml(cut_at_headers(text)[0])


def _all_kept(text: str) -> dict[int, dict[str, Any]]:
    return {index: {} for index in range(len(parse_toml(text)["room"]))}
