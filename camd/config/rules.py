"""Checks on settings that their types cannot express."""

import re
from collections.abc import Iterator

from msgspec.structs import asdict

from camd.config.alert_rules import check_inactivity, check_lines, check_outlines, check_schedule, check_time
from camd.config.daemon import broker_address
from camd.config.mistakes import Key, Mistake
from camd.config.notify_rules import check_contacts, check_heartbeat, check_phone
from camd.config.polygon import polygon_fault
from camd.config.section import Section
from camd.config.settings import Settings
from camd.config.unwarp_rules import check_unwarp
from camd.config.web import WebSettings, listen_address
from camd.config.wording import shown

MAX_NAME_LENGTH = 200


def broken_rules(settings: Settings) -> Iterator[Mistake]:
    yield from (first := list(_check_camera(settings)))
    yield from _check_mqtt(settings)
    yield from check_contacts(settings.notify)
    yield from check_phone(settings.home.phone)
    yield from check_heartbeat(settings.service.heartbeat_url)
    yield from _check_web(settings.web)
    if settings.home.name:
        yield from _check_name(("home", "name"), settings.home.name)
    if settings.home.morning is not None:
        yield from check_time(("home", "morning"), settings.home.morning)
    names = [settings.camera.name]
    for index, room in enumerate(settings.cameras[1:]):
        for mistake in _check_camera(room):
            if mistake not in first:  # An inherited mistake is told once.
                yield Mistake(("room", index, *mistake.key), mistake.message)
        if room.camera.name in names:
            message = f"{shown(room.camera.name)} is already the name of another camera. Rename one of them."
            yield Mistake(("room", index, "camera", "name"), message)
        names.append(room.camera.name)


def _check_camera(settings: Settings) -> Iterator[Mistake]:
    yield from _check_name(("camera", "name"), settings.camera.name)
    if settings.camera.place:
        yield from _check_name(("camera", "place"), settings.camera.place)
    yield from _check_paths(settings)
    is_tls = settings.camera.source.strip().lower().startswith(("rtsps:", "https:"))
    if settings.camera.ca_file and not is_tls:
        yield Mistake(("camera", "ca_file"), "is for TLS. Start camera.source with rtsps:// or https://.")
    yield from _check_zones(settings)
    yield from _check_names("line", [line.name for line in settings.line])
    yield from check_lines(settings.line)
    yield from check_outlines(("ignore",), settings.ignore)
    yield from check_outlines(("privacy",), settings.privacy)
    yield from check_schedule(settings.alerts)
    yield from check_inactivity(settings.alerts.inactivity)
    yield from check_unwarp(settings.unwarp)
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


def _check_paths(settings: Settings) -> Iterator[Mistake]:
    for table, section in asdict(settings).items():
        for key, value in asdict(section).items() if isinstance(section, Section) else ():
            if key.endswith(("_file", "_dir", "source")) and "\0" in (value or ""):
                yield Mistake((table, key), "holds a NUL character, which no path can. Type it again.")


def _check_mqtt(settings: Settings) -> Iterator[Mistake]:
    mqtt = settings.mqtt
    yield from _check_prefix("mqtt", mqtt.prefix)
    yield from _check_prefix("home_assistant", settings.home_assistant.prefix)
    try:
        broker = broker_address(mqtt.url)
    except ValueError as error:
        yield Mistake(("mqtt", "url"), str(error))
        return
    if mqtt.password_file and not broker.user:
        yield Mistake(("mqtt", "password_file"), "needs a user. Write mqtt.url as mqtt://USER@HOST.")
    for key in ("ca_file", "cert_file", "key_file"):
        if getattr(mqtt, key) and not broker.tls:
            yield Mistake(("mqtt", key), "is for TLS. Start mqtt.url with mqtts:// or wss://.")
    if mqtt.key_file and not mqtt.cert_file:
        yield Mistake(("mqtt", "key_file"), "needs its certificate. Set mqtt.cert_file.")


def _check_web(web: WebSettings) -> Iterator[Mistake]:
    for index, name in enumerate(web.hosts):
        if not re.fullmatch(r"[A-Za-z0-9_.-]+", name):
            yield Mistake(("web", "hosts", index), 'expected a name alone, such as "hall.home.example".')
    if web.listen is None:
        return
    try:
        address = listen_address(web.listen)
    except ValueError as error:
        yield Mistake(("web", "listen"), str(error))
        return
    if not web.password_file and (web.hosts or not address.is_loopback):
        yield Mistake(
            ("web", "hosts" if address.is_loopback else "listen"),
            "opens the camera to other machines, so it needs a password. Set web.password_file.",
        )


def _check_prefix(table: str, prefix: str) -> Iterator[Mistake]:
    reserved = "+" in prefix or "#" in prefix or prefix.startswith("$") or not prefix.isprintable()
    if reserved or not all(prefix.split("/")) or len(prefix) > MAX_NAME_LENGTH:
        yield Mistake(
            (table, "prefix"),
            f"{shown(prefix)} cannot start a topic. Write short names joined by /, such as "
            '"home/camd", with no +, # or leading $.',
        )


def _check_names(table: str, names: list[str]) -> Iterator[Mistake]:
    first_use: dict[str, int] = {}
    for index, name in enumerate(names):
        yield from _check_name((table, index, "name"), name)
        if (first := first_use.setdefault(name, index)) != index:
            message = f"{shown(name)} is already the name of {table}[{first + 1}]. Rename one of them."
            yield Mistake((table, index, "name"), message)


def _check_zones(settings: Settings) -> Iterator[Mistake]:
    yield from _check_names("zone", [zone.name for zone in settings.zone])
    for index, zone in enumerate(settings.zone):
        if fault := polygon_fault(zone.points):
            yield Mistake(("zone", index, "points"), f"in zone {shown(zone.name)}, {fault}")
        if zone.bed and not zone.resting:
            yield Mistake(("zone", index, "bed"), "is for a resting place. Add resting = true.")
