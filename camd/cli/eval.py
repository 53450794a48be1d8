"""`camd eval`: score against ground truth."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import msgspec

from camd.cli.analyze import frame_rate
from camd.config.settings import Settings
from camd.errors import CamdError, SettingsError
from camd.printable import printable, printable_json, printable_lines
from camd.tools.evaluation.conditions.condition import PAINTERS, Condition
from camd.tools.evaluation.discovery import KINDS, discover
from camd.tools.evaluation.floors import read_floors
from camd.tools.evaluation.playback import Playback
from camd.tools.evaluation.suite import evaluate
from camd.tools.evaluation.tables import format_report
from camd.tools.output.paths import check_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", metavar="PATH", type=Path, nargs="+", help="a folder to search for labelled footage")
    add("--json", action="store_true", help="print JSON instead of tables")
    add("--sheet", metavar="DIR", type=Path, help="write a picture sheet of each sequence's worst frames")
    add("--floors", metavar="FILE", type=Path, help="exit 1 when a score is worse than this file allows")
    add("--mirror", action="store_true", help="flip footage, labels and zones left to right")
    add("--grey", action="store_true", help="take the colour out, as infrared does")
    add("--reverse", action="store_true", help="play backwards, and leave fall clips out")
    add("--fps", metavar="N", type=frame_rate, help="drop frames to come down to this rate")
    add("--only", choices=KINDS, action="append", help="score only this kind of footage; repeatable")
    add(
        "--condition",
        metavar="NAME[:STRENGTH]",
        action="append",
        default=[],
        help=f"score under a disturbance, of a strength up to 1 or varied; repeatable: {', '.join(PAINTERS)}",
    )
    add("--seed", metavar="N", type=int, default=0, help="draw other disturbances of the same kinds")
    add("--screen", metavar="VIDEO", type=Path, help="what the television shows")
    add("--animals", metavar="VIDEO", type=Path, help="a fixed camera's video of animals, to cut pets from")
    add(
        "--real-falls",
        metavar="VIDEO=N",
        type=_real_falls,
        action="append",
        default=[],
        help="this everyday video holds N falls, so as many alerts are not false; repeatable",
    )


def _real_falls(text: str) -> tuple[str, int]:
    name, _, number = text.rpartition("=")
    if not (name and number.isdecimal()):
        raise argparse.ArgumentTypeError(f"expected a video's name and a count, such as hall=2, not {text!r}")
    return name, int(number)


def _conditions(arguments: argparse.Namespace) -> list[Condition]:
    sources = {"television": arguments.screen, "pets": arguments.animals}
    conditions = []
    for text in arguments.condition:
        name, colon, number = text.partition(":")
        try:
            strength = float(number) if colon else None
        except ValueError:
            raise SettingsError(f"--condition: expected a strength, as in rain:0.6, not {text!r}") from None
        source = sources.get(name)
        if source and not source.exists():
            raise SettingsError(f"there is no video {source}")
        conditions.append(Condition(name, strength, arguments.seed, source and str(source)))
    return list(dict.fromkeys(conditions))


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    floors = read_floors(arguments.floors) if arguments.floors else []
    conditions = _conditions(arguments)
    collection = discover(arguments.paths)
    if conditions or "empty" in (arguments.only or ()):
        collection = collection.with_empty_scenes()
    if arguments.only:
        collection = collection.only(arguments.only)
    if arguments.reverse and not (
        collection.tracking or collection.masks or collection.everyday or collection.empty
    ):
        raise SettingsError("--reverse leaves fall clips out, and there is nothing else to score")
    playback = Playback(arguments.mirror, arguments.reverse, arguments.fps, arguments.grey)
    try:
        if arguments.sheet:
            sequences = [*collection.tracking.values(), *collection.masks.values()]
            images = [folder / name for folder in sequences for name in ("img1", "input", "groundtruth")]
            check_outputs({}, {"--sheet": arguments.sheet}, images)
            arguments.sheet.mkdir(parents=True, exist_ok=True)
        real_falls = dict(arguments.real_falls)
        report = evaluate(settings, collection, playback, arguments.sheet, real_falls, conditions)
    except OSError as error:
        raise CamdError(f"cannot write {error.filename or 'a temporary file'}: {error.strerror}") from error
    if arguments.json:
        print(printable_json(msgspec.json.format(msgspec.json.encode(report)).decode()))
    else:
        print(printable_lines(format_report(report)))
    breaches = [breach for floor in floors if (breach := floor.breach(report))]
    for breach in breaches:
        print(f"camd: {printable(breach)}", file=sys.stderr)
    return 1 if breaches else 0
