"""Secrets that are kept outside the settings: in files, or in systemd's credentials."""

import os
from pathlib import Path

from camd.config.toml_text import read_text
from camd.errors import SettingsError


def credential_path(name: str) -> Path:
    """A relative name means a systemd credential, if the unit passes one of that name."""
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    return Path(folder, name) if folder and os.path.exists(Path(folder, name)) else Path(name)


def read_password(table: str, file: str | None) -> str | None:
    """From `<table>.password_file`, else from the credential `<table>-password`, else None."""
    path = credential_path(file or f"{table}-password")
    if not file and not path.is_absolute():
        return None
    try:
        password = read_text(path).rstrip("\n")
    except SettingsError as error:
        # The name is left out: people put the password itself there by mistake.
        cause = str(error).removeprefix(f"{path}: ")
        raise SettingsError(f"{table}.password_file: {cause}") from None
    if not password or "\n" in password:
        raise SettingsError(f"{table}.password_file: must hold the password alone, on one line.")
    return password
