"""Build the kernels ahead of time."""

import argparse
import os
import sys

from camd.config.settings import Settings
from camd.errors import SettingsError
from camd.kernels import aot, built
from camd.kernels.loading import Kernel
from camd.kernels.targets import PORTABLE, THIS_CPU
from camd.printable import printable

_CROSS_VARIABLES = ("CC", "CAMD_KERNEL_DIR")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--force", action="store_true", help="build even when the last build is still good")
    add("--needed", action="store_true", help="only those that the settings need; others follow when wanted")
    add(
        "--portable",
        nargs="?",
        choices=PORTABLE,
        const=os.uname().machine,
        help="for every CPU of this machine's kind, or of the one named, rather than for this CPU",
    )


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    if arguments.portable not in (None, os.uname().machine) and not all(map(os.getenv, _CROSS_VARIABLES)):
        raise SettingsError(
            f"--portable {arguments.portable} is for another machine. Set CC to a cross compiler, and "
            "CAMD_KERNEL_DIR to a folder apart from this machine's kernels. `make release` does both."
        )
    kernels = _needed(settings) if arguments.needed else aot.all_kernels()
    if not arguments.force and _are_built(kernels, arguments.portable):
        print(f"All {len(kernels)} kernels are up to date.")
        return 0
    target = PORTABLE[arguments.portable] if arguments.portable else THIS_CPU
    module = aot.build(kernels, aot.writable_folder(), target, afresh=arguments.force, progress=_show)
    print(f"Wrote {printable(str(module))}")
    return 0


def _needed(settings: Settings) -> list[Kernel]:
    import camd.service.daemon  # noqa: F401  (for any kernel outside the stages)
    from camd.stages import needed_kernels

    return needed_kernels(settings)


def _are_built(kernels: list[Kernel], portable_to: str | None) -> bool:
    places = [it for it in built.folders() if built.opened(it).portable or not portable_to]
    return portable_to in (None, os.uname().machine) and all(built.find(it.symbol, places) for it in kernels)


def _show(done: int, total: int) -> None:
    """One line in a terminal, and about ten in a log."""
    line = f"Building kernels: {done} of {total}"
    if total and sys.stdout.isatty():
        print(f"\r{line}", end="\n" * (done == total), flush=True)
    elif total and (total - done) % max(total // 10, 1) * done == 0:
        print(line, flush=True)
