"""Build the kernels ahead of time for this machine."""

import argparse

from camd.config.settings import Settings
from camd.kernels import aot
from camd.printable import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="build even when the last build is still good")


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    kernels = aot.all_kernels()
    if not arguments.force and all(kernel.is_prebuilt for kernel in kernels):
        print(f"All {len(kernels)} kernels are up to date.")
        return 0
    print(f"Building {len(kernels)} kernels; this takes a minute or more.", flush=True)
    print(f"Wrote {printable(str(aot.build(kernels, aot.writable_folder())))}")
    return 0
