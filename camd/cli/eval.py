"""`camd eval`: score against ground truth."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from camd import Settings, SettingsError
from camd.cli.analyze import frame_rate
from camd.printable import printable, printable_lines
from camd.tools.evaluation.conditions.condition import PAINTERS, Condition
from camd.tools.evaluation.days.scoring import DayOptions, activities_by_room
from camd.tools.evaluation.discovery import KINDS, Collection, discover
from camd.tools.evaluation.floors import read_floors, store_scores
from camd.tools.evaluation.nights import scored_at_night
from camd.tools.evaluation.playback import Playback
from camd.tools.evaluation.suite import Suite
from camd.tools.evaluation.tables import format_report
from camd.tools.output.paths import check_outputs, writing
from camd.tools.output.terminal import print_json

_FORMATS = """\
footage (labels are in the video's own pixels, so camera.rotate is ignored):
  tracking    video.* or img1/, with gt.txt or gt/gt.txt: frame from 1, id,
              left, top, width, height. A 0 in column 7 omits the row. Trespass
              is scored too if the settings have a trespass zone.
  masks       video.* or input/, with truth.mkv (lossless grey) or groundtruth/.
              255 is foreground, 0 and 50 background, 85 and 170 unscored.
              temporalROI.txt may give the first and last scored frame.
  falls       clips beside a labels.csv with the columns clip, label (fall or
              nofall) and fall_start_s.
  rooms       the same, with fall_end_s, room and ends: down (on the floor),
              up (standing, seated or gone) or other. Days and nights use these.
  everyday    videos without falls, in a folder named everyday.
  A frameRate in seqinfo.ini sets the rate of images. Labels that are malformed
  or do not fit their video exit 2. --real-falls and --skip name a video
  without its suffix.

floors (TOML; each names a table, row and column of the JSON, and is the least
score allowed or, for errors and delays, the most):
  margin = { mota = 1 }    # a column may be worse by this much
  tracking.hall = { mota = 80, switches = 10 }
  rooms.all.long = 80

output:
  Scores are in percent and seconds. The JSON has "schema": 1, is unrounded,
  and has null where there is nothing to measure. It lists the failures as
  wrong_clips, wrong_in_rooms, wrong_in_days and wrong_at_night.
  Each condition is a run of its own, with rows such as rain:0.6/all.
  A sheet shows the truth in green, camd in amber, false foreground in red and
  missed foreground in blue. --reverse needs room for a file under $TMPDIR.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _FORMATS, argparse.RawDescriptionHelpFormatter
    add = parser.add_argument
    add("paths", metavar="PATH", type=Path, nargs="+", help="a folder to search for labelled footage")
    add("--json", action="store_true", help="print JSON instead of tables")
    add("--sheet", metavar="DIR", type=Path, help="picture the worst frames, and a day's false falls")
    add("--floors", metavar="FILE", type=Path, help="exit 1 when a score is worse than this file allows")
    add("--store", action="store_true", help="first replace the scores in the --floors file by these")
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
    add("--seed", metavar="N", type=int, default=0, help="draw other disturbances, days or nights")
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
    add_day_arguments(parser)


def add_day_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the joined days").add_argument
    add("--hours", metavar="N", type=float, default=DayOptions.hours, help="for each room; default 1")
    add("--room", metavar="PREFIX", action="append", default=[], help="only these rooms; repeatable")
    add("--skip", metavar="CLIP", action="append", default=[], help="leave a clip out; repeatable")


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


def _footage(arguments: argparse.Namespace) -> Collection:
    found, only = discover(arguments.paths), arguments.only or ()
    if arguments.condition or "empty" in only:
        found = found.with_empty_scenes()
    if "night" in only:
        found = replace(found, night=scored_at_night(found.rooms))
    if "days" in only:
        found = replace(found, days=activities_by_room(found.rooms.values(), arguments.room, arguments.skip))
    elif arguments.room or arguments.skip or arguments.hours != DayOptions.hours:
        raise SettingsError("--hours, --room and --skip are for the joined days: add --only days")
    found = found.only(only) if only else found
    if arguments.reverse and not (found.tracking or found.masks or found.everyday or found.empty):
        raise SettingsError("--reverse leaves fall clips out, and there is nothing else to score")
    return found


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    floors = read_floors(arguments.floors) if arguments.floors else []
    if arguments.store and not floors:
        raise SettingsError("--store needs --floors FILE, which names the scores to store")
    conditions, footage = _conditions(arguments), _footage(arguments)
    if arguments.sheet:
        folders = [it.folder for it in (*footage.tracking.values(), *footage.masks.values())]
        images = [folder / name for folder in folders for name in ("img1", "input", "groundtruth")]
        check_outputs({}, {"--sheet": arguments.sheet}, images)
    days = DayOptions(arguments.hours, arguments.seed) if footage.days else DayOptions()
    playback = Playback(arguments.mirror, arguments.reverse, arguments.fps, arguments.grey)
    with writing("a temporary file"):
        if arguments.sheet:
            arguments.sheet.mkdir(parents=True, exist_ok=True)
        suite = Suite(footage, arguments.sheet, dict(arguments.real_falls), days, arguments.seed)
        report = suite.evaluate(settings, playback, conditions)
    if arguments.json:
        print_json(report)
    else:
        print(printable_lines(format_report(report)))
    if arguments.store:
        store_scores(arguments.floors, report)
        floors = read_floors(arguments.floors)
    breaches = [breach for floor in floors if (breach := floor.breach(report))]
    for breach in breaches:
        print(f"camd: {printable(breach)}", file=sys.stderr)
    return 1 if breaches else 0
