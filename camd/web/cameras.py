"""The guide's second step: choosing the camera.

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

from camd.capture.address import parse_address
from camd.capture.choosing import queries
from camd.capture.choosing.advice import advice
from camd.capture.choosing.queries import Attached, Found, Preview
from camd.capture.choosing.typed import network_source
from camd.config.camera import CameraSettings
from camd.errors import SettingsError, SourceError
from camd.render.privacy import Privacy
from camd.service.controls import Controls
from camd.web.editor import Editor
from camd.web.exchange import Route, as_json, body
from camd.web.refusal import Refusal

T = TypeVar("T")

WAIT_SECONDS = 3.0
"""How long a request waits for the one before it, which is enough for a listing."""


class Wish(msgspec.Struct, forbid_unknown_fields=True):
    """A camera by its id in a list, or else by its address."""

    attached: str = ""
    found: str = ""
    address: str = ""
    user: str = ""
    password: str = ""


class CameraChoice(msgspec.Struct, forbid_unknown_fields=True):
    rotate: Literal[0, 90, 180, 270]
    preview: str | None = None
    """With None, the present camera stays."""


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
            ("POST", "camera/clips", lambda: self._editor.set({"evidence.clips": body(bool)})),
        ]

    def _present(self) -> bytes:
        settings = self._controls.settings
        address = parse_address(settings.camera.source)
        names = {"picamera": "Raspberry Pi camera", "jetson": "Jetson camera", "usb": "USB camera"}
        names |= {"demo": "Simulated scene", "file": "Video file"}
        return as_json(
            {
                "name": names.get(address.kind, address.label),
                "rotate": settings.camera.rotate,
                "has_shapes": any((settings.zone, settings.line, settings.ignore, settings.privacy)),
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
            camera = _moved_to(self._source_of(wish), self._controls.settings.camera)
            privacy = Privacy.of(self._controls.settings)
            preview = queries.run(queries.TakePreview(camera, *privacy), Preview)
        if privacy != Privacy.of(self._controls.settings):
            raise Refusal(HTTPStatus.CONFLICT, "The privacy settings changed meanwhile. Try again.")
        ticket = secrets.token_hex(8)
        self._previewed = {ticket: camera}
        about = {"id": ticket, "rotate": camera.rotate, "advice": advice(preview.size, preview.fps)}
        return as_json(msgspec.structs.asdict(preview) | about)

    def _source_of(self, wish: Wish) -> str:
        if wish.attached:
            source = _listed(self._attached, wish.attached).source
            if self._holds(source):
                raise Refusal(HTTPStatus.CONFLICT, "camd is using this camera already.")
            return source
        address = wish.address
        if wish.found:
            camera = _listed(self._found, wish.found)
            address = queries.run(queries.AskForStream(camera, wish.user, wish.password), str)
        return network_source(address, wish.user, wish.password)

    def _choose(self) -> None:
        choice = body(CameraChoice)
        present = wanted = self._controls.settings.camera
        if choice.preview is not None:
            wanted = _listed(self._previewed, choice.preview)
        wanted = replace(wanted, rotate=choice.rotate)
        changes: dict[str, Any] = {
            f"camera.{key}": getattr(wanted, key)
            for key in ("source", "rotate", "pixel_aspect", "sensor_mode", "password_file", "ca_file")
            if getattr(wanted, key) != getattr(present, key)
        }
        if changes:
            self._editor.set(changes)
        elif choice.preview is not None:
            self._controls.camera.try_camera_now()  # It may have been mended at the camera's end.

    def _holds(self, source: str) -> bool:
        return _device(source) == _device(self._controls.settings.camera.source)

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


def _device(source: str) -> tuple[str, str]:
    """Equal for two names of one camera."""
    address = parse_address(source)
    if address.kind == "network":
        return address.kind, urlsplit(address.label).hostname or ""
    return address.kind, os.path.realpath(address.target) if address.kind == "usb" else address.target


def _moved_to(source: str, present: CameraSettings) -> CameraSettings:
    """Another stream of the same camera keeps its turn and its certificates. Any login is in the source."""
    same = _device(source) == _device(present.source)
    return replace(
        present,
        source=source,
        password_file=None,
        rotate=present.rotate if same else 0,
        pixel_aspect=present.pixel_aspect if source == present.source else None,
        sensor_mode=present.sensor_mode if source == present.source else None,
        ca_file=present.ca_file if same and source.startswith(("rtsps:", "https:")) else None,
    )
