"""`camd check`: try a set-up, and say what to mend."""

import argparse
from collections.abc import Callable, Iterator

from camd.cli.installed import choose_settings
from camd.cli.refusals import refusals
from camd.config.settings import Settings
from camd.errors import CamdError
from camd.printable import printable
from camd.service.checks import Advice, Checks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Everything is a setting."""


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    settings, origin = choose_settings(arguments, settings)
    cameras = settings.cameras
    described = "; ".join(f"camera {it.camera.name}, zones: {len(it.zone)}" for it in cameras)
    _show("ok", "settings", f"{described}, from {origin}")
    failures: dict[str, int] = {}
    for check, whose in _checks(settings):
        failures |= _try(check, whose)
    for part, error in refusals(settings):
        if not any(said.endswith(str(error)) for said in failures):
            failures |= _fail(part, str(error), error.exit_status)
    return max(failures.values(), default=0)


def _checks(settings: Settings) -> Iterator[tuple[Callable[[], str], str]]:
    """Each with the start of its line, which among several cameras names one."""
    shared, cameras = Checks(settings), settings.cameras
    for one in cameras:
        own, whose = Checks(one), f"{one.camera.name}: " if settings.room else ""
        yield from ((check, whose) for check in (own.camera, own.view, own.broker))
        if not settings.room:
            yield shared.contacts, ""
        yield from ((check, whose) for check in (own.storage, own.memory, own.evidence))
    yield shared.kernels, ""
    if settings.room:
        yield from ((check, "") for check in (shared.total, shared.contacts))
    if settings.home.name:
        yield shared.home, ""
    # One process runs a model for all cameras.
    yield from [(Checks(it).look, "") for it in cameras if it.second_look.enabled][:1]
    yield from [(Checks(it).classifier, "") for it in cameras if it.classifier.enabled][:1]


def _try(check: Callable[[], str], whose: str) -> dict[str, int]:
    """Returns the words and the exit status of a failure."""
    try:
        found = check()
    except CamdError as error:
        return _fail(check.__name__, f"{whose}{error}", error.exit_status)
    _show("note" if isinstance(found, Advice) else "ok", check.__name__, whose + found)
    return {}


def _fail(part: str, text: str, status: int) -> dict[str, int]:
    _show("FAIL", part, text)
    return {text: status}


def _show(verdict: str, part: str, text: str) -> None:
    print(f"{verdict:<5} {part:<9} {printable(text)}", flush=True)
