"""The `camd` command: picks a subcommand, reads the settings and reports errors."""

import argparse
import importlib
import io
import logging
import os
import re
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any, NoReturn

from camd.config.limits import MAX_OPTIONS
from camd.config.loading import load_settings
from camd.errors import CamdError, SettingsError
from camd.printable import printable
from camd.service.journal import PrintableFormatter, log_to_journal

# Each is a module of camd.cli with `add_arguments(parser)` and `run(arguments, settings) -> int`.
COMMANDS = {
    "run": "the daemon: watch the cameras and publish events over MQTT",
    "demo": "run the daemon on a simulated camera and print what a subscriber receives",
    "analyze": "analyse a video or a folder of images at full speed, with no broker",
    "watch": "subscribe to the broker and print events readably",
    "budget": "show planned and measured memory",
    "check": "try the settings, camera, broker and storage, and say what to mend",
    "compile": "build the kernels ahead of time for this machine",
    "fetch-model": "download the pose model that the second look needs",
    "fetch-classifier": "download the model that the classifier needs",
    "unwarp": "find a 360-degree camera's image circle, and preview its panorama",
    "eval": "score against ground truth",
    "study": "sweep a setting, or grade tracking against a poor first box and hard scenes",
}
TOOLS_MODULES = {"cv2": "OpenCV", "scipy": "SciPy", "tqdm": "tqdm"}
INTERRUPTED = 130
HELP_COLUMNS = 78


def main(argv: Sequence[str] | None = None) -> int:
    # camd does no large matrix work, and every idle BLAS thread holds memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name may hold letters that the locale lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        if sum(word.startswith("-") for word in words) > MAX_OPTIONS:  # argparse takes quadratic time.
            raise SettingsError(f"there are more than {MAX_OPTIONS} options. Put settings in a file.")
        arguments = _parser(chosen=words[0] if words else None).parse_args(words)
        _start_logging(arguments.verbose)
        settings = load_settings(arguments.config, arguments.profile, arguments.set)
        return int(arguments.run_command(arguments, settings))
    except CamdError as error:
        print(error.for_terminal(), file=sys.stderr)
        return error.exit_status
    except ModuleNotFoundError as error:
        if error.name not in TOOLS_MODULES:
            raise
        missing = CamdError(
            f"this command needs {TOOLS_MODULES[error.name]}, which the daemon does without. "
            "On a board, run the installer with --with-tools. In a checkout, run `make venv`."
        )
        print(missing.for_terminal(), file=sys.stderr)
        return missing.exit_status
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python flushes once more at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        """To learn the terminal's width, argparse would import shutil at every start."""
        super().__init__(formatter_class=partial(argparse.HelpFormatter, width=HELP_COLUMNS), **options)

    def error(self, message: str) -> NoReturn:
        """argparse quotes the words that it cannot place, and an address may hold a password."""
        super().error(printable(re.sub(r"://.*", "://...", message, flags=re.DOTALL)))


class _ShowVersion(argparse.Action):
    """argparse's own action needs the version at every start, and importlib.metadata costs memory."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib import metadata

        try:
            version = metadata.version("camd")
        except metadata.PackageNotFoundError:
            version = "unknown (not installed)"
        print(f"camd {version}")
        parser.exit()


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="camd", description="Track people on a fixed camera, and raise fall and trespass alerts."
    )
    parser.add_argument(
        "--version", action=_ShowVersion, nargs=0, default=argparse.SUPPRESS, help="show the version and exit"
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:  # The daemon must not pay for the other commands' imports.
            module = importlib.import_module(f"camd.cli.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.add_argument("--verbose", action="store_true", help="log more detail")
            add_settings_arguments(command)
            command.set_defaults(run_command=module.run)
    return parser


def add_settings_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("settings (later wins: defaults, profiles, file, --set)").add_argument
    add("--config", metavar="FILE", help="a TOML settings file")
    add("--profile", metavar="NAME", action="append", default=[], help="a preset; repeatable")
    add("--set", metavar="KEY=VALUE", action="append", default=[], help="one setting; repeatable")


def _start_logging(verbose: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(PrintableFormatter("%(levelname)s %(message)s"))
    logging.basicConfig(handlers=[handler])
    log_to_journal()
    logging.getLogger("camd").setLevel(logging.DEBUG if verbose else logging.INFO)
