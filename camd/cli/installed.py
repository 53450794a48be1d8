"""The installed service's settings, for a command that is given none."""

import argparse
import grp
import os
import pwd
import re
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from camd.config.loading import load_settings
from camd.config.settings import Settings
from camd.config.toml_text import read_text
from camd.errors import SettingsError

# As systemd/camd.service and its drop-in have them.
SETTINGS = Path("/etc/camd/camd.toml")
PROFILES = Path("/etc/default/camd")
STATE = "/var/lib/camd"
GROUPS = ("video", "render")


class Chosen(NamedTuple):
    settings: Settings
    origin: str


class Unreadable(SettingsError):
    """This user may not read the installed settings."""


def choose_settings(arguments: argparse.Namespace, given: Settings) -> Chosen:
    """Any option leaves the installed ones out, or `--set mqtt.url` would send their password elsewhere."""
    if arguments.config or arguments.profile or arguments.set:
        return Chosen(given, _origin(arguments.config, arguments.profile, bool(arguments.set)))
    return _installed() or Chosen(given, "the defaults")


def _installed() -> Chosen | None:
    """None where camd is not installed. Root becomes the service's user first, for good."""
    try:
        _leave_root()
        SETTINGS.open("rb").close()
    except PermissionError:
        raise Unreadable(
            f"this user may not read the installed settings, {SETTINGS}. Run this with sudo."
        ) from None
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise SettingsError(f"{SETTINGS}: cannot be read: {error.strerror}.") from None
    profiles = _profiles()
    settings = load_settings(SETTINGS, profiles)
    service = replace(settings.service, state_dir=settings.service.state_dir or STATE)
    return Chosen(replace(settings, service=service), _origin(str(SETTINGS), profiles))


def _origin(config: str | None, profiles: list[str], has_overrides: bool = False) -> str:
    """Overrides are not quoted, as they may hold a password."""
    parts = [config, *(f"profile {name}" for name in profiles), "--set" if has_overrides else None]
    return ", ".join(filter(None, parts))


def _profiles() -> list[str]:
    lines = re.findall(r"^\s*CAMD_PROFILES=(.*)", read_text(PROFILES) if PROFILES.exists() else "", re.M)
    return re.findall(r"--profile[ =]+([^\s\"']+)", lines[-1]) if lines else []


def _leave_root() -> None:
    """The service can write its settings, and so could have root send any file to a broker as a password."""
    if os.geteuid() != 0 or not SETTINGS.exists() or (folder := SETTINGS.parent.stat()).st_uid == 0:
        return
    os.environ["HOME"] = next((user.pw_dir for user in pwd.getpwall() if user.pw_uid == folder.st_uid), "/")
    os.chdir("/")
    os.setgroups([group.gr_gid for group in grp.getgrall() if group.gr_name in GROUPS])
    os.setgid(folder.st_gid)
    os.setuid(folder.st_uid)
