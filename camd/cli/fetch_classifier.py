"""`camd fetch-classifier`: get the classifier's model."""

import argparse
import sys
from pathlib import Path

from camd.classifier import model, weights
from camd.classifier.fetching import fetch
from camd.config.settings import Settings
from camd.printable import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        help=f"model.safetensors of {model.REPOSITORY}, its image tower alone, or {model.FILE_NAME} "
        "from another camd; without it, the tower is downloaded",
    )


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    if (path := model.find()) and weights.is_whole(path):
        print(f"The model is already at {printable(str(path))}")
    else:
        print(f"Taking the image tower of {model.REPOSITORY} (SigLIP 2, by Google; Apache-2.0).", flush=True)
        print(f"Wrote {printable(str(fetch(arguments.file, _Progress().show)))}")
    return 0


class _Progress:
    """One line that changes on a terminal, and a line for each tenth in a log."""

    def __init__(self) -> None:
        self._is_terminal = sys.stdout.isatty()
        self._step: int | None = None

    def show(self, done: int, total: int) -> None:
        if (step := done * (100 if self._is_terminal else 10) // total) != self._step:
            self._step, end = step, "\r" if self._is_terminal and done < total else "\n"
            print(f"  {100 * done // total}% of {total / 1e6:.0f} MB", end=end, flush=True)
