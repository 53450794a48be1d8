"""Changes the user's settings file, whole or not at all."""

import logging
import os
import stat
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path

from camd.config.limits import PastLimit
from camd.config.settings import Settings
from camd.config.toml_text import read_text
from camd.errors import SettingsError
from camd.web.refusal import Refusal
from camd.web.rewriting import rewritten
from camd.web.room_text import within_camera
from camd.web.shapes import Drawing, checked, edits, revision

log = logging.getLogger(__name__)

NO_FILE = "camd was started without --config, so there is no file to save changes in."
Rewrite = Callable[[str, Settings], str]
"""From the file's text, and the settings that it comes to, its new text."""


class StaleDrawing(Refusal):
    def __init__(self) -> None:
        message = "The shapes were changed elsewhere meanwhile. Discard your changes to see them."
        super().__init__(HTTPStatus.CONFLICT, message)


class SettingsFile:
    """`load` reads a file with the daemon's profiles and overrides."""

    def __init__(self, path: Path, load: Callable[[Path], Settings]) -> None:
        self._path = path
        self._load = load
        self._lock = threading.Lock()

    def save(self, drawing: Drawing, camera: str | None = None) -> None:
        """For the named camera, or else the first."""
        wanted = checked(drawing)

        def rewrite(text: str, old: Settings) -> str:
            own = old.cameras[number := number_of(camera, old)]
            if revision(own) != drawing.revision:
                raise StaleDrawing
            return within_camera(text, number, lambda it: rewritten(it, edits(drawing, own, wanted)))

        def verify(new: Settings) -> None:
            if revision(new.cameras[number_of(camera, new)]) != revision(wanted):
                message = "These shapes come from --set or a profile. Move them into the settings file."
                raise Refusal(HTTPStatus.CONFLICT, message)

        self.change(rewrite, verify)

    def change(self, rewrite: Rewrite, verify: Callable[[Settings], None]) -> None:
        """`verify` is given what the new text would come to, and may refuse it."""
        with self._lock:
            try:
                self._change(self._path.resolve(), rewrite, verify)
            except PastLimit as error:  # in what was just typed
                raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, f"This cannot be saved: {error}") from None
            except SettingsError as error:  # Its words may quote the file, so they go to the log alone.
                log.error("the set-up page cannot save: %s", error)
                message = "The settings file has a mistake or cannot be read. camd's log says where."
                raise Refusal(HTTPStatus.CONFLICT, message) from None
            except OSError as error:
                message = f"The settings file cannot be written: {error.strerror}. It is unchanged."
                raise Refusal(HTTPStatus.INSUFFICIENT_STORAGE, message) from None

    def _change(self, path: Path, rewrite: Rewrite, verify: Callable[[Settings], None]) -> None:
        text, old = read_text(path), self._load(path)
        try:
            text = rewrite(text, old)
        except ValueError:
            message = "This is set in a way that the page cannot change. Edit the settings file."
            raise Refusal(HTTPStatus.CONFLICT, message) from None
        original, details = path.read_bytes(), path.stat()
        handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
        try:
            with open(handle, "w", encoding="utf-8", newline="\r\n" if b"\r" in original else "\n") as file:
                file.write(text)
                file.flush()
                with suppress(PermissionError):  # Only root can give a file away.
                    os.fchown(handle, details.st_uid, details.st_gid)
                with suppress(PermissionError):  # FAT has no modes.
                    os.fchmod(handle, stat.S_IMODE(details.st_mode))
                os.fsync(handle)
            verify(self._read_draft(Path(draft)))
            os.replace(draft, path)
        finally:
            Path(draft).unlink(missing_ok=True)
        sync_folder(path.parent)

    def _read_draft(self, draft: Path) -> Settings:
        try:
            return self._load(draft)
        except SettingsError as error:  # The file was right before, so this is about what was just typed.
            raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, str(error).replace(f"{draft}: ", "")) from None


def number_of(camera: str | None, settings: Settings) -> int:
    """Its place among the cameras. The file may have been edited since camd read it."""
    names = [it.camera.name for it in settings.cameras]
    if camera is not None and camera not in names:
        raise Refusal(HTTPStatus.CONFLICT, "That camera is no longer in the settings file.")
    return 0 if camera is None else names.index(camera)


def sync_folder(folder: Path) -> None:
    with suppress(OSError):  # The file is in place by now, and not every file system can do this.
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
