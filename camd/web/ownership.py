"""Who chooses the password: whoever has the set-up code, or knows the old password."""

import hmac
import logging
import os
import re
import tempfile
import threading
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path

from camd.config.credentials import credential_path, read_password
from camd.config.toml_text import read_text
from camd.errors import SettingsError
from camd.web.logins import Logins
from camd.web.passwords import Password, check_choice, digest
from camd.web.refusal import Refusal
from camd.web.settings_file import sync_folder

log = logging.getLogger(__name__)

MIN_CODE_LENGTH = 8


class Ownership:
    """The camera is unclaimed while the code lies beside the password file, in `<its name>.claim`."""

    def __init__(self, password_file: str | None) -> None:
        self._file = credential_path(password_file) if password_file else None
        self._code_file = Path(f"{self._file}.claim") if self._file else None
        self._lock = threading.Lock()
        try:
            self.logins = Logins(read_password("web", password_file))
        except SettingsError as error:
            if not self.unclaimed:
                raise
            log.info("only the set-up code opens the page: %s", error)
            self.logins = Logins(None, required=True)

    @property
    def unclaimed(self) -> bool:
        return self._code_file is not None and os.path.exists(self._code_file)

    def claim(self, code: str, password: str, client: str) -> None:
        with self._lock:
            if not (self._code_file and self.unclaimed):
                message = "This camera has already been set up. Log in with its password."
                raise Refusal(HTTPStatus.CONFLICT, message)
            check_choice(password)
            wanted = _read_code(self._code_file)
            if not self.logins.guess(lambda: hmac.compare_digest(digest(_bare(code)), wanted), client):
                raise Refusal(HTTPStatus.FORBIDDEN, "That is not the set-up code. Check it and try again.")
            self.logins.take(self._store(password, self._code_file), session="")
        log.info("the camera was claimed from %s", client)

    def change_password(self, old: str, new: str, client: str, session: str) -> None:
        with self._lock:
            check_choice(new)
            if not self.logins.is_password(old, client):
                raise Refusal(HTTPStatus.FORBIDDEN, "That is not the present password.")
            self.logins.take(self._store(new, None), session)
        log.info("the page's password was changed from %s", client)

    def _store(self, text: str, used_code: Path | None) -> Password:
        if not self._file:
            raise Refusal(HTTPStatus.CONFLICT, "The password cannot be saved: web.password_file is not set.")
        path, password = self._file.resolve(), Password.chosen(text)
        try:
            # In this order a power cut can leave both ways in, but never neither.
            _write(path, password)
            if used_code:
                self._spend(used_code, path)
        except OSError as error:
            message = f"The password cannot be saved: {error.strerror}. Nothing has changed."
            raise Refusal(HTTPStatus.INSUFFICIENT_STORAGE, message) from None
        return password

    def _spend(self, code_file: Path, password_file: Path) -> None:
        try:
            code_file.unlink(missing_ok=True)
        except OSError:
            old = self.logins.password
            _write(password_file, old) if old else password_file.unlink()
            raise
        sync_folder(code_file.parent)


def _read_code(path: Path) -> bytes:
    """Its digest."""
    with suppress(SettingsError):
        if len(code := _bare(read_text(path))) >= MIN_CODE_LENGTH:
            return digest(code)
    message = "The set-up code on this camera is damaged or cannot be read. Make a new one with --new-code."
    raise Refusal(HTTPStatus.CONFLICT, message)


def _bare(code: str) -> str:
    """Phones turn a hyphen into other dashes."""
    return re.sub(r"[\s\-\u2010-\u2015\u2212]", "", code).upper()


def _write(path: Path, password: Password) -> None:
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with open(handle, "w", encoding="utf-8") as file:
            file.write(f"{password.line}\n")
            file.flush()
            with suppress(PermissionError):  # FAT has no modes.
                os.fchmod(handle, 0o400)
            os.fsync(handle)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
    sync_folder(path.parent)
