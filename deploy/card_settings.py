"""Carry the edits of the card's camd.toml into the board's settings, keeping what the page has saved."""

from __future__ import annotations

import argparse
import sys
from collections.abc import MutableMapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import tomlkit

from camd.config.layers import file_layer
from camd.config.loading import check_layers
from camd.config.toml_text import read_text, read_toml
from camd.errors import SettingsError

TEMPLATE = Path(__file__).with_name("camd.toml")
Table = dict[str, Any]


def settings_after(card: Path, taken: Path, board: Path) -> str:
    check_layers([file_layer(card)])  # first, as merging a list past the limits would take long
    edited, template = read_toml(card), read_toml(TEMPLATE)
    try:
        current = read_toml(board)
    except SettingsError:  # Absent, or past mending: the card is the way back in.
        return read_text(card)
    if edited == template:
        print("The card's camd.toml sets nothing of its own, so the settings are as they were.")
        return read_text(board)
    before = read_toml(taken) if taken.exists() else shared(template, edited)
    if current == before:
        return read_text(card)
    document = tomlkit.parse(read_text(board))
    carry(document, current, before, edited)
    print("Took what was changed in the card's camd.toml. The other settings are as they were.")
    return tomlkit.dumps(document)


def shared(template: Table, edited: Table) -> Table:
    """The lines of the template that were left alone, which are no edits."""
    return {
        name: {key: value for key, value in table.items() if edited[name].get(key) == value}
        for name, table in template.items()
        if isinstance(edited.get(name), dict)
    }


def carry(target: MutableMapping[str, Any], current: Table, before: Table, edited: Table) -> None:
    for key in {**before, **edited}:
        now, old, new = current.get(key), before.get(key), edited.get(key)
        if new in (old, now):
            continue
        present = [value for value in (now, old, new) if value is not None]
        if now is not None and all(isinstance(value, dict) for value in present):
            carry(target[key], now, old or {}, new or {})
        elif all(map(is_list_of_tables, present)):
            target.pop(key, None)
            if entries := (merged_rooms if key == "room" else merged)(now or [], old or [], new or []):
                target[key] = entries
        elif new is not None:
            target[key] = changes(old, new)
        elif now == old:
            del target[key]


def changes(old: Any, new: Any) -> Any:
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: changes(old.get(key), value) for key, value in new.items() if value != old.get(key)}
    return new


def is_list_of_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(entry, dict) for entry in value)


def merged(now: list[Table], old: list[Table], new: list[Table]) -> list[Table]:
    """Zones and phones, entry by entry. The card's replaces one of the same name."""
    added = [entry for entry in new if entry not in old]
    names = [entry["name"] for entry in added if entry.get("name")]
    kept = [entry for entry in now if (entry in new or entry not in old) and entry.get("name") not in names]
    return kept + [entry for entry in added if entry not in kept]


def merged_rooms(now: list[Table], old: list[Table], new: list[Table]) -> list[Table]:
    """By the camera's name, and key by key, so that an edited room keeps what was drawn on the page."""
    before, edited = ({camera_name(room): room for room in rooms} for rooms in (old, new))
    rooms = {camera_name(room): deepcopy(room) for room in now}
    for name in before.keys() - edited.keys():
        gone = rooms.pop(name, None)
        for renamed in edited.keys() - before.keys() - rooms.keys():
            if gone and camera_of(edited[renamed]).get("source") == camera_of(before[name]).get("source"):
                rooms[renamed], before[renamed], gone = gone, before[name], None
    for name, room in edited.items():
        if name in rooms:
            carry(rooms[name], deepcopy(rooms[name]), before.get(name, {}), room)
        elif room != before.get(name):  # Otherwise it was removed on the page.
            rooms[name] = room
    # Two of one name are left in, for the check of the settings to refuse.
    return [*rooms.values(), *(room for room in new if edited[camera_name(room)] is not room)]


def camera_of(room: Table) -> Table:
    return dict(room.get("camera", {}))


def camera_name(room: Table) -> str:
    return str(camera_of(room).get("name", ""))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("card", type=Path, help="a private copy of the card's file, which gets the result")
    parser.add_argument("taken", type=Path, help="the card's file as it was last taken")
    parser.add_argument("board", type=Path)
    arguments = parser.parse_args()
    try:
        text = settings_after(arguments.card, arguments.taken, arguments.board)
    except SettingsError as error:
        print(error.for_terminal(), file=sys.stderr)
        return error.exit_status
    arguments.card.write_text(text, encoding="utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main())
