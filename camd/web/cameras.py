"""The guide's first step: choosing a room's camera, and adding or removing a room.

The page names an attached or found camera by its place in the server's own list, and saves only what it has
just previewed. So no request names a file or a device, and no answer holds a stream's path or password.
"""

import os
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any, Literal, TypeVar
from urllib.parse import urlsplit

import msgspec
from msgspec.structs import replace

from camd.alerts.policy import POLICIES
from camd.capture.address import is_same_stream, parse_address
from camd.capture.choosing import queries
from camd.capture.choosing.advice import advice
from camd.capture.choosing.queries import Attached, Found, Offer, Preview
from camd.capture.choosing.typed import network_source
from camd.config.camera import CameraSettings
from camd.config.home import MAX_CAMERAS
from camd.config.settings import Settings
from camd.errors import SettingsError, SourceError
from camd.phrases import the
from camd.render.privacy import Privacy
from camd.service.controls import Controls
from camd.service.state_folder import state_folder
from camd.web.editor import Editor
from camd.web.exchange import Route, as_json, body, room_name
from camd.web.places import camera_name, place_from
from camd.web.refusal import Refusal
from camd.web.room_text import with_room, without_room
from camd.web.settings_file import number_of
from camd.web.shapes import TABLES, shapes_in

T = TypeVar("T")

WAIT_SECONDS = 3.0
"""How long a request waits for the one before it, which is enough for a listing."""
_CHOSEN = (
    "source",
    "rotate",
    "pixel_aspect",
    "sensor_mode",
    "whole_view",
    "noir",
    "password_file",
    "ca_file",
)


class Wish(msgspec.Struct, forbid_unknown_fields=True):
    """A camera by its id in a list, or else by its address."""

    attached: str = ""
    found: str = ""
    channel: str = ""
    """Of a found recorder."""
    address: str = ""
    user: str = ""
    password: str = ""
    same_address: bool = False
    """The present camera, with another login."""
    adding: bool = False
    """It is for a new room, so nothing of the present camera holds for it."""


class NewRoom(msgspec.Struct, forbid_unknown_fields=True):
    place: str
    rotate: Literal[0, 90, 180, 270]
    preview: str


class CameraChoice(msgspec.Struct, forbid_unknown_fields=True):
    rotate: Literal[0, 90, 180, 270]
    preview: str | None = None
    """With None, the present camera stays."""


class ModuleSwitch(msgspec.Struct, forbid_unknown_fields=True):
    key: Literal["whole_view", "noir"]
    on: bool


class Cameras:
    def __init__(self, controls: Controls, editor: Editor) -> None:
        self._controls, self._editor = controls, editor
        self._busy = threading.Lock()
        self._attached: dict[str, Attached] = {}
        self._found: dict[str, Found] = {}
        self._previewed: dict[str, CameraSettings] = {}

    def routes(self) -> list[Route]:
        return [
            ("GET", "camera", self._present),
            ("POST", "camera", self._choose),
            ("GET", "camera/attached", self._list_attached),
            ("POST", "camera/search", self._search),
            ("POST", "camera/preview", self._preview),
            (
                "POST",
                "camera/clips",
                lambda: self._editor.set({}, room_name(), {"evidence.clips": body(bool)}),
            ),
            ("POST", "camera/module", self._switch),
            ("POST", "camera/add", self._add),
            ("POST", "camera/remove", self._remove),
        ]

    @property
    def _settings(self) -> Settings:
        """Of the camera that the request is about."""
        return self._controls.room(room_name()).settings

    def _present(self) -> bytes:
        settings = self._settings
        address = parse_address(settings.camera.source)
        names = {"picamera": "Raspberry Pi camera", "jetson": "Jetson camera", "usb": "USB camera"}
        names |= {"demo": "Simulated scene", "file": "Video file"}
        return as_json(
            {
                "name": names.get(address.kind, address.label),
                "id": settings.camera.name,
                "is_network": address.kind == "network",
                "is_module": address.kind == "picamera",
                "whole_view": bool(settings.camera.whole_view),
                "noir": settings.camera.noir,
                "is_removable": settings.camera.name != self._controls.names[0],
                "rotate": settings.camera.rotate,
                "has_shapes": _has_shapes(settings),
                "clips": settings.evidence.clips,
                "silhouette": settings.evidence.silhouette,
            }
        )

    def _list_attached(self) -> bytes:
        with self._trying():
            cameras = queries.run(queries.ListAttached(), list[Attached])
        self._attached = {camera.source: camera for camera in cameras}
        return as_json(
            [{"id": it.source, "name": it.name, "present": self._holds(it.source)} for it in cameras]
        )

    def _search(self) -> bytes:
        with self._trying():
            cameras = queries.run(queries.Search(), list[Found])
        self._found = {camera.host: camera for camera in cameras}
        return as_json([{"id": camera.host, "name": camera.name} for camera in cameras])

    def _preview(self) -> bytes:
        wish = body(Wish)
        with self._trying():
            present = self._settings.camera
            if wish.adding:
                present = CameraSettings(timeout=present.timeout, decoder=present.decoder)
            offer = self._offer_for(wish)
            if offer.channels:
                return as_json({"channels": offer.channels})
            camera, privacy = _moved_to(self._source_of(wish, offer), present), self._privacy(wish)
            camera = replace(camera, pixel_aspect=camera.pixel_aspect or offer.pixel_aspect)
            camera = _widened(camera, Settings() if wish.adding else self._settings)
            _check_unused(camera, self._controls.settings, but=None if wish.adding else present.name)
            preview = queries.run(queries.TakePreview(camera, *privacy), Preview)
        if privacy != self._privacy(wish):
            raise Refusal(HTTPStatus.CONFLICT, "The privacy settings changed meanwhile. Try again.")
        ticket = secrets.token_hex(8)
        self._previewed = {ticket: camera}
        about = {"id": ticket, "rotate": camera.rotate, "advice": advice(preview.size, preview.fps)}
        return as_json(msgspec.structs.asdict(preview) | about)

    def _privacy(self, wish: Wish) -> Privacy:
        """A new room has no masks yet, but inherits silhouettes."""
        return Privacy.of(replace(self._controls.settings, privacy=()) if wish.adding else self._settings)

    def _offer_for(self, wish: Wish) -> Offer:
        if not wish.found:
            return Offer(self._settings.camera.source if wish.same_address else wish.address)
        camera = _listed(self._found, wish.found)
        return queries.run(
            queries.AskForStream(camera, wish.user.strip(), wish.password, wish.channel), Offer
        )

    def _source_of(self, wish: Wish, offer: Offer) -> str:
        if wish.attached:
            source = _listed(self._attached, wish.attached).source
            if self._holds(source):
                raise Refusal(HTTPStatus.CONFLICT, "camd is using this camera already.")
            return source
        return network_source(offer.address, wish.user, wish.password)

    def _choose(self) -> None:
        choice = body(CameraChoice)
        present = self._settings.camera
        wanted = _widened(present, self._settings)
        if choice.preview is not None:
            wanted = _listed(self._previewed, choice.preview)
        wanted = replace(wanted, rotate=choice.rotate)
        changes: dict[str, Any] = {
            f"camera.{key}": getattr(wanted, key)
            for key in _CHOSEN
            if getattr(wanted, key) != getattr(present, key)
        }
        if changes:
            self._editor.set({}, room_name(), changes)
        elif choice.preview is not None:  # It may have been mended at the camera's end.
            self._controls.room(room_name()).try_camera_now()

    def _switch(self) -> None:
        switch = body(ModuleSwitch)
        self._editor.set({}, room_name(), {f"camera.{switch.key}": switch.on})

    def _add(self) -> bytes:
        """Answers with the new camera's name."""
        new = body(NewRoom)
        camera, place = _listed(self._previewed, new.preview), place_from(new.place)
        if not place:
            raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, "Say what the room is called, such as bedroom.")
        name = ""

        def rewrite(text: str, old: Settings) -> str:
            nonlocal name
            if len(old.cameras) >= MAX_CAMERAS:
                raise Refusal(HTTPStatus.CONFLICT, f"One board watches at most {MAX_CAMERAS} cameras.")
            _check_unused(camera, old, but=None)
            name = camera_name(place, lambda it: self._is_taken(it, old))
            keys = {"name": name, "place": place, "source": camera.source, "rotate": new.rotate or None}
            return with_room(
                text, keys | {"pixel_aspect": camera.pixel_aspect, "whole_view": camera.whole_view}
            )

        self._editor.change(rewrite, lambda settings: number_of(name, settings))
        return as_json(name)

    def _is_taken(self, name: str, settings: Settings) -> bool:
        """By any room of the home, or by the stored alerts of a removed camera or another daemon's."""
        names = [it.camera.name for it in settings.cameras] + [
            it.sighting.camera for it in self._controls.rooms()
        ]
        return name in names or state_folder(replace(settings, camera=CameraSettings(name=name))).exists()

    def _remove(self) -> None:
        name = body(str)
        status = self._controls.statuses().get(name)
        # A camera that has failed may never be able to end its alert.
        alerts = status.state["open_alerts"] if status and status.state["camera"]["online"] else ()
        if any(POLICIES[it.type].is_urgent and it.state == "confirmed" for it in alerts):
            raise Refusal(HTTPStatus.CONFLICT, "An alert is open in this room. Answer it first.")

        def rewrite(text: str, old: Settings) -> str:
            if not (number := number_of(name, old)):
                raise Refusal(HTTPStatus.CONFLICT, "The first camera can be changed, but not removed.")
            return without_room(text, number)

        def verify(new: Settings) -> None:
            if any(it.camera.name == name for it in new.cameras):
                raise Refusal(HTTPStatus.CONFLICT, "This camera comes from --set. Move it into the file.")

        self._editor.change(rewrite, verify)

    def _holds(self, source: str) -> bool:
        return any(_device(source) == _device(it.camera.source) for it in self._controls.settings.cameras)

    @contextmanager
    def _trying(self) -> Iterator[None]:
        """One child at a time, for memory's sake."""
        if not self._busy.acquire(timeout=WAIT_SECONDS):
            raise Refusal(
                HTTPStatus.TOO_MANY_REQUESTS, "camd is still trying a camera. Try again in a moment."
            )
        try:
            yield
        except (SettingsError, SourceError) as error:
            raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, str(error)) from None
        finally:
            self._busy.release()


def _listed(known: dict[str, T], key: str) -> T:
    if key not in known:
        raise Refusal(HTTPStatus.NOT_FOUND, "camd no longer knows that camera. Choose it again.")
    return known[key]


def _check_unused(camera: CameraSettings, settings: Settings, but: str | None) -> None:
    """Two rooms on one stream would ring twice for each fall."""
    for other in (it.camera for it in settings.cameras if it.camera.name != but):
        if is_same_stream(camera.source, other.source):
            raise Refusal(HTTPStatus.CONFLICT, f"This camera watches {the(other.place_or_name)} already.")


def _has_shapes(settings: Settings) -> bool:
    return any(shapes_in(settings, table) for table in TABLES)


def _widened(camera: CameraSettings, room: Settings) -> CameraSettings:
    """A Pi module gets its whole view, unless the user has decided, or has fitted anything to the picture."""
    is_fitted = _has_shapes(room) or room.scene.person_height or room.unwarp != Settings().unwarp
    if is_fitted or camera.whole_view is not None or parse_address(camera.source).kind != "picamera":
        return camera
    return replace(camera, whole_view=True)


def _device(source: str) -> tuple[str, str]:
    """Equal for two names of one camera."""
    address = parse_address(source)
    if address.kind == "network":
        return address.kind, urlsplit(address.label).hostname or ""
    return address.kind, os.path.realpath(address.target) if address.kind == "usb" else address.target


def _moved_to(source: str, present: CameraSettings) -> CameraSettings:
    """Another stream of the same camera keeps its turn and its certificates. Any login is in the source."""
    same, is_unmoved = _device(source) == _device(present.source), is_same_stream(source, present.source)
    return replace(
        present,
        source=source,
        password_file=None,
        rotate=present.rotate if same else 0,
        pixel_aspect=present.pixel_aspect if is_unmoved else None,
        sensor_mode=present.sensor_mode if is_unmoved else None,
        whole_view=present.whole_view if is_unmoved else None,
        noir=present.noir and is_unmoved,
        ca_file=present.ca_file if same and source.startswith(("rtsps:", "https:")) else None,
    )
