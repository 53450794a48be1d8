"""`camd check`: try a set-up, and say what to mend."""

import argparse

from camd.cli.installed import choose_settings
from camd.config.settings import Settings
from camd.errors import CamdError
from camd.printable import printable
from camd.service.checks import Advice, Checks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Everything is a setting."""


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    settings, origin = choose_settings(arguments, settings)
    _show("ok", "settings", f"camera {settings.camera.name}, zones: {len(settings.zone)}, from {origin}")
    checks, status = Checks(settings), 0
    for check in (
        checks.camera,
        checks.view,
        checks.broker,
        checks.contacts,
        checks.storage,
        checks.memory,
        checks.evidence,
        *([checks.look] if settings.second_look.enabled else []),
        *([checks.classifier] if settings.classifier.enabled else []),
    ):
        try:
            found = check()
            _show("note" if isinstance(found, Advice) else "ok", check.__name__, found)
        except CamdError as error:
            _show("FAIL", check.__name__, str(error))
            status = max(status, error.exit_status)
    return status


def _show(verdict: str, part: str, text: str) -> None:
    print(f"{verdict:<5} {part:<9} {printable(text)}", flush=True)
