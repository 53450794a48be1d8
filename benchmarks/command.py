"""What the benchmarks share as commands: their options, errors, workers and last lines."""

import argparse
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cv2

from benchmarks.footage import FOOTAGE
from camd import CamdError


def labels_parser(module: str, description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"python -m benchmarks.{module}", description=description)
    parser.add_argument("--labels", type=Path, default=FOOTAGE.parent / "rooms" / "labels.csv")
    return parser


def run(main: Callable[[], None]) -> None:
    try:
        main()
    except CamdError as error:
        print(error.for_terminal(), file=sys.stderr)
        sys.exit(error.exit_status)


def two_workers() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(2, initializer=cv2.setNumThreads, initargs=(1,))


def at_least(what: str, figure: float, target: float, unit: str = "times") -> None:
    _print(what, figure, f"at least {target:g}", unit, figure >= target)


def at_most(what: str, figure: float, target: float, unit: str = "times") -> None:
    _print(what, figure, f"at most {target:g}", unit, figure <= target)


def _print(what: str, figure: float, target: str, unit: str, met: bool) -> None:
    print(f"  => {what}: {figure:.2f} {unit} (target: {target}) {'met' if met else 'MISSED'}")
