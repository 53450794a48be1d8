"""`camd run`: the daemon."""

import argparse
import os
import signal
from collections.abc import Callable
from functools import partial
from pathlib import Path

from camd.config.loading import load_settings
from camd.config.settings import Settings
from camd.service.lean_imports import import_hashes_without_openssl, import_paho_without_tls


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Everything is a setting."""


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    # Compiling kernels can take a minute and swallows exceptions, and there is nothing to flush yet.
    _on_stop_signal(lambda: os._exit(0))
    early_reloads: list[int] = []
    signal.signal(signal.SIGHUP, lambda number, _: early_reloads.append(number))
    if settings.web.listen is None:
        import_hashes_without_openssl()
    import_paho_without_tls()
    from camd.cli.refusals import refusals
    from camd.service.daemon import Daemon
    from camd.service.runner import Runner

    for _, error in refusals(settings):  # before minutes of compiling, and before anything is stored
        raise error
    load = partial(load_settings, profiles=arguments.profile, overrides=arguments.set)
    runner = Runner(Daemon(settings), partial(load, arguments.config))
    if settings.web.listen is not None:
        from camd.service.controls import Controls
        from camd.web.server import start_page
        from camd.web.settings_file import SettingsFile

        start_page(Controls(runner), SettingsFile(Path(arguments.config), load) if arguments.config else None)
    _on_stop_signal(runner.stop)
    signal.signal(signal.SIGHUP, lambda *_: runner.reload_soon())
    if early_reloads:
        runner.reload_soon()
    runner.run()
    return 0


def _on_stop_signal(action: Callable[[], None]) -> None:
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: action())
