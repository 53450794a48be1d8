"""False falls per hour, as `camd eval --only days` counts them. See docs/commands.md."""

from pathlib import Path

import cv2
from msgspec.structs import astuple

from benchmarks.command import labels_parser, run
from camd import load_settings
from camd.cli.eval import add_day_arguments
from camd.cli.main import add_settings_arguments
from camd.tools.evaluation.datasets import read_activities
from camd.tools.evaluation.days.scoring import DayOptions, DayScore, activities_by_room, evaluate_days
from camd.tools.evaluation.playback import AS_RECORDED
from camd.tools.output.paths import check_outputs


def main() -> None:
    parser = labels_parser("daily_life", __doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--pictures", metavar="DIR", type=Path, help="for each false fall's frame and mask")
    add_day_arguments(parser)
    add_settings_arguments(parser)
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    settings = load_settings(arguments.config, arguments.profile, arguments.set)
    options, rows = DayOptions(arguments.hours, arguments.seed), {}
    rooms = activities_by_room(read_activities(arguments.labels), arguments.room, arguments.skip)
    if arguments.pictures:
        check_outputs({}, {"--pictures": arguments.pictures}, [])
        arguments.pictures.mkdir(parents=True, exist_ok=True)
    for room, clips in rooms.items():
        rows[room], falls = evaluate_days(settings, clips, AS_RECORDED, options, arguments.pictures)
        for fall in falls:
            print(fall, flush=True)
    print(f"\n{'':18}", *(f"{name:>11}" for name in DayScore.__struct_fields__))
    for room, row in [*rows.items(), ("all", DayScore.total(list(rows.values())))]:
        print(f"{room:18}", *(f"{it:11.2f}" if isinstance(it, float) else f"{it:11}" for it in astuple(row)))


if __name__ == "__main__":
    run(main)
