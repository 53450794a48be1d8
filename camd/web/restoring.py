"""What a backup would change. It passes the guards that typed input does, and the rest is left and named."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from http import HTTPStatus
from operator import attrgetter
from typing import Any

import msgspec
from msgspec.structs import replace

from camd.capture.address import is_same_stream, parse_address
from camd.capture.choosing.typed import network_source
from camd.config.daemon import broker_address
from camd.config.mistakes import find_mistakes
from camd.config.notify import Contact
from camd.config.rules import broken_rules
from camd.config.settings import Settings
from camd.errors import SettingsError
from camd.service.controls import Controls
from camd.web import shapes
from camd.web.backup_file import Content, SavedRoom, Values, home_values, plain, refused, room_values
from camd.web.cameras import Cameras, check_unused, moved_to
from camd.web.editor import with_values
from camd.web.places import camera_name, place_from
from camd.web.purpose import CLASSIFIER_KEY, LOOK_KEY, can_classify, can_look
from camd.web.refusal import Refusal
from camd.web.rewriting import Edit, rewritten
from camd.web.room_text import with_room, within_camera, without_room

# All that a backup may set. Each is something that the page sets elsewhere too.
HOME_KEYS = ("home.name", "home.morning", "home.phone", "service.heartbeat_url", "mqtt.url")
_VIEW_KEYS = ("camera.source", "camera.rotate", "camera.whole_view", "camera.pixel_aspect")
"""Shapes fit only the view that they were drawn on."""
CAMERA_KEYS = (*_VIEW_KEYS, "camera.noir", "camera.place")
INHERITED_KEYS = (
    "alerts.armed",
    "alerts.exit_delay_s",
    "alerts.timezone",
    "alerts.inactivity.still_s",
    "alerts.inactivity.schedule",
    "alerts.inactivity.night_outing_s",
    "alerts.inactivity.long_absence_s",
    "evidence.clips",
    CLASSIFIER_KEY,
    LOOK_KEY,
)
_HOME = (*HOME_KEYS, "notify")
_ROOM = (*CAMERA_KEYS, *INHERITED_KEYS, *shapes.KEYS.values(), "camera.name")
"""The name only finds the room. A new room's own is made from it, as from a typed place."""
_OF_THE_SOURCE = ("sensor_mode", "password_file", "ca_file")
_MODELS = {CLASSIFIER_KEY: ("the classifier", can_classify), LOOK_KEY: ("the second look", can_look)}
MAX_NAMED = 20


@dataclass
class RoomPlan:
    saved: SavedRoom
    wanted: Settings
    """Only the keys that a backup may set are filled in."""
    present: Settings | None
    """The camera that it replaces."""
    name: str
    values: Values
    has_its_camera: bool

    @property
    def has_new_shapes(self) -> bool:
        return shapes.revision(self.wanted) != shapes.revision(self.present or Settings())

    @property
    def has_new_view(self) -> bool:
        """Another camera, turn or shapes."""
        return self.has_new_shapes or any(_differs(self.present, it, self.values[it]) for it in _VIEW_KEYS)


class Plan:
    """Raises Refusal for a backup that cannot be restored over the settings `old`."""

    def __init__(self, content: Content, old: Settings, controls: Controls, cameras: Cameras) -> None:
        self._old, self._controls, self._cameras = old, controls, cameras
        self.left: list[str] = []
        """In sentences for the owner."""
        home, wanted = _typed(content.home, _HOME), [_typed(it.settings, _ROOM) for it in content.rooms]
        self.rooms: list[RoomPlan] = []
        self.removed = old.cameras[1:]
        self._plan_room(content.rooms[0], wanted[0], old.cameras[0])
        matches = [self._take_match(it) for it in wanted[1:]]
        for saved, settings, present in zip(content.rooms[1:], wanted[1:], matches, strict=True):
            self._plan_room(saved, settings, present)
        self._home = self._home_values(home)
        self.contacts = tuple(filter(self._may_tell, home.notify))
        self._name_the_rest("The home", content.home, _without_removed(home_values(old), self._home), _HOME)

    def rewrite(self, text: str) -> str:
        old, first = self._old, self.rooms[0]
        names = [it.camera.name for it in old.cameras]
        for gone in self.removed:
            text = without_room(text, names.index(gone.camera.name))
            names.remove(gone.camera.name)
        text = with_values(text, _changes(old, self._home))
        if self.contacts != old.notify:
            text = rewritten(text, {"notify": Edit({}, plain(self.contacts))})
        for room in self.rooms:
            if not room.present:
                text = with_room(text, {"name": room.name})
                names.append(room.name)
            changes = _changes(room.present or Settings(), room.values)
            for key in INHERITED_KEYS if room is not first else ():
                if not room.present or key in changes or _differs(old, key, first.values[key]):
                    # What it shares with the first camera is inherited, so that later choices reach it.
                    changes[key] = None if room.values[key] == first.values[key] else room.values[key]
            text = within_camera(text, names.index(room.name), partial(_rewrite_room, room, changes))
        return text

    def verify(self, new: Settings) -> None:
        by_name = {it.camera.name: it for it in new.cameras}
        is_taken = (
            by_name.keys() == {it.name for it in self.rooms}
            and new.notify == self.contacts
            and not _changes(new, self._home)
            and not any(_changes(by_name[it.name], it.values) for it in self.rooms)
            and all(shapes.revision(by_name[it.name]) == shapes.revision(it.wanted) for it in self.rooms)
        )
        if not is_taken:
            message = "Some of these settings come from --set or a profile. Move them into the settings file."
            raise Refusal(HTTPStatus.CONFLICT, message)
        for room in self.rooms:
            if _differs(room.present, "camera.source", room.values["camera.source"]):
                check_unused(by_name[room.name].camera, new, but=room.name)

    def _take_match(self, wanted: Settings) -> Settings | None:
        """The further camera with its name, or else with its stream."""
        named = [it for it in self.removed if it.camera.name == wanted.camera.name]
        same = [it for it in self.removed if is_same_stream(it.camera.source, wanted.camera.source)]
        if match := next(iter(named + same), None):
            self.removed.remove(match)
        return match

    def _plan_room(self, saved: SavedRoom, wanted: Settings, present: Settings | None) -> None:
        values = {key: plain(attrgetter(key)(wanted)) for key in (*CAMERA_KEYS, *INHERITED_KEYS)}
        title, source = wanted.camera.place_or_name, self._source(wanted.camera.source, present)
        if source is None:
            why = f"{title}: its camera is not plugged in, or is of a kind that this page cannot choose."
            if not present:
                return self.left.append(f"{why} The room is left out, so nobody watches it.")
            self.left.append(f"{why} The present camera stays, so check it and the shapes.")
            values |= {key: attrgetter(key)(present) for key in (*_VIEW_KEYS, "camera.noir")}
        else:
            values["camera.source"] = source
            if present and source != present.camera.source:
                moved = moved_to(source, present.camera)
                values |= {f"camera.{key}": getattr(moved, key) for key in _OF_THE_SOURCE}
        if _differs(present, "camera.place", wanted.camera.place):
            values["camera.place"] = place_from(wanted.camera.place)
        for key, (model, can_run) in _MODELS.items():
            if values[key] and _differs(present, key, True) and not can_run():
                values[key] = False
                self.left.append(f"{title}: {model} stays off, as this board does not have it.")
        name = present.camera.name if present else camera_name(wanted.camera.name, self._is_taken)
        if name != wanted.camera.name:
            self.left.append(f'{title}: its camera is called "{name}" here, not "{wanted.camera.name}".')
        self.rooms.append(room := RoomPlan(saved, wanted, present, name, values, source is not None))
        if room.has_new_shapes:
            submitted = msgspec.json.encode(shapes.drawing_of(wanted))  # as the page would send them
            shapes.checked(msgspec.json.decode(submitted, type=shapes.Drawing))
        staying = _without_removed(room_values(present or _new_room(self._old)), values)
        if saved.settings.get("evidence.silhouette") and not staying.get("evidence.silhouette"):
            self.left.append(f"{title}: it showed only silhouettes, and here it shows real pictures.")
        self._name_the_rest(title, saved.settings, staying, _ROOM)

    def _source(self, source: str, present: Settings | None) -> str | None:
        """The present one, a network stream, or one in this machine's own list. Never a file."""
        if present and source == present.camera.source:
            return source
        try:
            kind = parse_address(source).kind
            if kind == "network":
                return network_source(source)
        except SettingsError:
            return None
        listed = self._attached if kind in ("usb", "picamera", "jetson") else []
        return next((it for it in listed if it == source), None)

    @cached_property
    def _attached(self) -> list[str]:
        """With those in use, which a listing may miss."""
        in_use = [it.camera.source for it in self._old.cameras]
        return in_use + [it.source for it in self._cameras.attached()]

    def _is_taken(self, name: str) -> bool:
        return any(it.name == name for it in self.rooms) or self._cameras.is_taken(name, self._old)

    def _home_values(self, home: Settings) -> Values:
        values = {key: attrgetter(key)(home) for key in HOME_KEYS}
        if home.mqtt.url == self._old.mqtt.url:
            return values
        if (broker := broker_address(home.mqtt.url)).user and broker.password is None:
            self.left.append("The broker stays as it is, as its password is not in the backup.")
            return values | {"mqtt.url": self._old.mqtt.url}
        # The old broker's secrets must never be shown to the new one.
        files = [f"mqtt.{name}_file" for name in ("password", "ca", "cert", "key")]
        return values | {key: None for key in files if attrgetter(key)(self._old)}

    def _may_tell(self, contact: Contact) -> bool:
        if any(it.url == contact.url for it in self._old.notify):
            return True
        if error := self._controls.read_address(contact.url, typed=True).error:
            self.left.append(f"{contact.name or 'A contact'} is left out, and will not be told: {error}.")
        return not error

    def _name_the_rest(self, title: str, saved: Values, staying: Values, taken: Iterable[str]) -> None:
        keys = sorted(it for it in {*saved, *staying}.difference(taken) if saved.get(it) != staying.get(it))
        if keys:
            named = ", ".join(it[:60] for it in keys[:MAX_NAMED]) + ", and more" * (len(keys) > MAX_NAMED)
            self.left.append(f"{title}: only the settings file can change {named}.")


def _typed(values: Values, allowed: tuple[str, ...]) -> Settings:
    """The defaults with the allowed values, held to the same rules as a settings file."""
    tables: dict[str, Any] = {}
    for key in (it for it in allowed if it in values):
        *path, name = key.split(".")
        table = tables
        for part in path:
            table = table.setdefault(part, {})
        table[name] = values[key]
    if not (mistakes := find_mistakes(tables)):
        mistakes = list(broken_rules(settings := msgspec.convert(tables, Settings)))
    if mistakes:
        raise refused(f"This backup holds a mistake, so nothing was changed: {mistakes[0]}")
    return settings


def _new_room(home: Settings) -> Settings:
    """What a room with no settings of its own would have."""
    scene = replace(home.scene, person_height=None)
    return replace(home, camera=Settings().camera, unwarp=Settings().unwarp, scene=scene)


def _without_removed(present: Values, changes: Values) -> Values:
    return {key: it for key, it in present.items() if changes.get(key, it) is not None}


def _differs(settings: Settings | None, key: str, value: Any) -> bool:
    return settings is None or plain(attrgetter(key)(settings)) != value


def _changes(settings: Settings, values: Values) -> Values:
    return {key: value for key, value in values.items() if _differs(settings, key, value)}


def _rewrite_room(room: RoomPlan, changes: Values, text: str) -> str:
    text = with_values(text, changes)
    if not room.has_new_shapes:
        return text
    drawing = shapes.drawing_of(room.wanted)
    return rewritten(text, shapes.edits(drawing, room.present or Settings(), room.wanted))
