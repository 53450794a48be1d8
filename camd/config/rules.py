"""Checks on settings that their types cannot express."""

from __future__ import annotations

from collections.abc import Iterator

from camd.config.daemon import broker_address
from camd.config.mistakes import Key, Mistake
from camd.config.polygon import polygon_fault
from camd.config.settings import Settings
from camd.config.wording import shown

MAX_NAME_LENGTH = 200


def broken_rules(settings: Settings) -> Iterator[Mistake]:
    yield from _check_name(("camera", "name"), settings.camera.name)
    yield from _check_mqtt(settings)
    yield from _check_zones(settings)
    if (sizes := settings.scene.person_height) and sizes[0][0] == sizes[1][0]:
        message = "both [feet, height] pairs have their feet at one level. Give one near and one far."
        yield Mistake(("scene", "person_height"), message)


def _check_name(key: Key, name: str) -> Iterator[Mistake]:
    if not name.strip():
        yield Mistake(key, 'is empty. Give it a name, such as "porch".')
    elif len(name) > MAX_NAME_LENGTH:
        yield Mistake(key, f"is too long. Shorten it to {MAX_NAME_LENGTH} characters.")
    elif name != name.encode(errors="replace").decode():
        yield Mistake(key, "is not UTF-8 text. Type it again, or set it in a settings file.")


def _check_mqtt(settings: Settings) -> Iterator[Mistake]:
    try:
        broker_address(settings.mqtt.url)
    except ValueError as error:
        yield Mistake(("mqtt", "url"), str(error))
    prefix = settings.mqtt.prefix
    reserved = "+" in prefix or "#" in prefix or prefix.startswith("$") or not prefix.isprintable()
    if reserved or not all(prefix.split("/")) or len(prefix) > MAX_NAME_LENGTH:
        yield Mistake(
            ("mqtt", "prefix"),
            f"{shown(prefix)} cannot start a topic. Write short names joined by /, such as "
            '"home/camd", with no +, # or leading $.',
        )


def _check_zones(settings: Settings) -> Iterator[Mistake]:
    first_use: dict[str, int] = {}
    for index, zone in enumerate(settings.zone):
        yield from _check_name(("zone", index, "name"), zone.name)
        if (first := first_use.setdefault(zone.name, index)) != index:
            message = f"{shown(zone.name)} is already the name of zone[{first + 1}]. Rename one of them."
            yield Mistake(("zone", index, "name"), message)
        if fault := polygon_fault(zone.points):
            yield Mistake(("zone", index, "points"), f"in zone {shown(zone.name)}, {fault}")
