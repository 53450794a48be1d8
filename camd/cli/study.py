"""`camd study`: how well one target is followed as a setting, the first box or the scene varies."""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from camd import CamdError, Pipeline, Settings, SettingsError, load_settings
from camd.printable import printable_lines
from camd.tools.evaluation.datasets import read_mot
from camd.tools.evaluation.discovery import discover
from camd.tools.output.paths import check_outputs, save_file
from camd.tools.output.terminal import print_json
from camd.tools.study import criteria
from camd.tools.study.runs import LabelledFrames, play_footage
from camd.tools.study.scenes import PROBLEMS
from camd.tools.study.showing import as_svg, as_text

PARTS = ("first-box", *PROBLEMS, "time")
_SWEPT_TABLES = ("scene", "tracking", "memory", "unwarp")
_NOTES = """\
A clip is a folder with video.* and gt.txt, as for camd eval, and scores the
mean of its labelled ids. The problems and time always use generated scenes.

--sweep takes a key of scene, tracking, memory or unwarp, and varies each key
alone. With no clip it uses each problem's middle level. With one it adds MOTA
and IDF1 as fractions, which mean something only if everyone is labelled. A
row's deviation is its standard deviation, trend its mean change from one value
to the next, and small_steps the share of those changes under 0.05.

In first-box, never_moved holds the first box throughout, and best_track lets
the labels pick each frame's best track.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _NOTES, argparse.RawDescriptionHelpFormatter
    add = parser.add_argument
    add("paths", metavar="PATH", type=Path, nargs="*", help="labelled footage; generated scenes when absent")
    what = parser.add_mutually_exclusive_group().add_argument
    what("--sweep", metavar="KEY=A,B,...", action="append", help="score each value of a setting; repeatable")
    what("--only", metavar="PART", action="append", choices=PARTS, help=f"of {', '.join(PARTS)}; repeatable")
    add("--plots", metavar="DIR", type=Path, help="write each table as an SVG plot")
    add("--json", action="store_true", help="print JSON instead of tables")


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    sweeps = dict(_read_sweep(text, arguments) for text in arguments.sweep or ())
    if len(sweeps) < len(arguments.sweep or ()):
        raise SettingsError("--sweep names one setting twice. Put all its values in one list.")
    tried = [settings, *(each for cases in sweeps.values() for each in cases.values())]
    if not arguments.paths and any(each.unwarp.is_round for each in tried):
        raise SettingsError(
            "generated scenes are flat. With [unwarp], name labelled footage from that camera."
        )
    clips = _find_clips(arguments.paths)
    if arguments.plots:
        check_outputs({}, {"--plots": arguments.plots}, [])
    tables: list[criteria.Table] = []
    for table in _study(arguments, settings, sweeps, clips):
        if not arguments.json:
            print("\n" * bool(tables) + printable_lines(as_text(table)), flush=True)
        if arguments.plots:
            save_file(arguments.plots / f"{table.name}.svg", as_svg(table).encode())
        tables.append(table)
    if arguments.json:
        print_json({"schema": 1, "tables": tables})
    return 0


def _read_sweep(text: str, arguments: argparse.Namespace) -> tuple[str, dict[str, Settings]]:
    """Every value is checked now, so that a mistake in the last shows before minutes of analysis."""
    key, _, listed = (part.strip() for part in text.partition("="))
    values = list(dict.fromkeys(value.strip() for value in listed.split(",")))
    if len(values) < 2 or not all(values) or "[" in listed:
        raise SettingsError("--sweep: expected two or more single values, such as tracking.recover_s=1,3,5.")
    if key.partition(".")[0] not in _SWEPT_TABLES:
        raise SettingsError(f"--sweep {key}: only keys of {', '.join(_SWEPT_TABLES)} can be swept.")
    choices = {}
    for value in values:
        overrides = [*arguments.set, f"{key}={value}"]
        try:
            choices[value] = load_settings(arguments.config, arguments.profile, overrides)
            Pipeline(choices[value])
        except CamdError as error:
            raise SettingsError(f"--sweep {key}={value}: {str(error).removeprefix('--set: ')}") from None
    return key, choices


def _find_clips(paths: list[Path]) -> dict[str, LabelledFrames]:
    if not paths:
        return {name: problem.walks(problem.levels[2])[0] for name, problem in PROBLEMS.items()}
    sequences = discover(paths).tracking
    if not sequences:
        raise SettingsError("there is no target to follow: no folder has gt.txt or gt/gt.txt")
    for footage in sequences.values():
        if not len(read_mot(footage.truth)):
            raise SettingsError(f"{footage.truth} labels nobody, so there is no target to follow")
    return {name: partial(play_footage, footage) for name, footage in sequences.items()}


def _study(
    arguments: argparse.Namespace,
    settings: Settings,
    sweeps: dict[str, dict[str, Settings]],
    clips: dict[str, LabelledFrames],
) -> Iterator[criteria.Table]:
    for key, choices in sweeps.items():
        yield from criteria.sweep(key, choices, clips, fully_labelled=bool(arguments.paths))
    if sweeps:
        return
    parts = arguments.only or (("first-box",) if arguments.paths else PARTS)
    if "first-box" in parts:
        yield criteria.first_box_robustness(settings, clips)
    yield from criteria.graded_accuracy(settings, [name for name in PROBLEMS if name in parts])
    if "time" in parts:
        yield criteria.time_against_size(settings)
