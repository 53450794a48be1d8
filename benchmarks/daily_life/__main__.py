"""False falls per hour, with each room's daily activities joined into a day. See docs/evaluation.md."""

import argparse
import math
import sys
from collections import Counter
from datetime import timedelta
from pathlib import Path

import cv2

from benchmarks.daily_life.clips import Activity, Clip, read_activities
from benchmarks.daily_life.day import Day, false_falls
from benchmarks.daily_life.views import sort_into_views
from benchmarks.footage import footage_folder
from camd import CamdError, Settings, SettingsError, load_settings

COLUMNS = ("hours", "resting", "views", "drops", "switches", "false_falls")


def main() -> None:
    arguments = _parser().parse_args()
    cv2.setNumThreads(1)
    settings = load_settings(arguments.config, arguments.profile, arguments.set)
    if not 0 < arguments.hours < math.inf or arguments.seed < 0:
        raise SettingsError("--hours must be above 0, and --seed at least 0")
    rooms = _without(read_activities(arguments.labels), arguments.skip)
    rooms = _chosen(rooms, arguments.room, arguments.labels)
    if arguments.pictures:
        try:
            arguments.pictures.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise SettingsError(f"cannot create {arguments.pictures}: {error.strerror}") from error
    rows = {room: _live_in(room, activities, settings, arguments) for room, activities in rooms.items()}
    rows["all"] = sum(rows.values(), Counter())
    print(f"\n{'':18}", *(f"{name:>11}" for name in (*COLUMNS, "per_hour")))
    for room, row in rows.items():
        cells = [*(row[name] for name in COLUMNS), row["false_falls"] / row["hours"]]
        print(f"{room:18}", *(f"{cell:11.2f}" if isinstance(cell, float) else f"{cell:11}" for cell in cells))


def _live_in(
    room: str, activities: list[Activity], settings: Settings, arguments: argparse.Namespace
) -> Counter:
    row: Counter = Counter()
    for view in sort_into_views([Clip(activity) for activity in activities]):
        day, hours = Day(view, arguments.seed), arguments.hours * len(view) / len(activities)
        for fall in false_falls(day, 3600 * hours, settings, arguments.pictures):
            when, evidence = timedelta(seconds=round(fall.time)), " ".join(fall.evidence)
            print(f"{room}, view of {day.name}, {when}: {fall.scene} [{evidence}]", flush=True)
            row["false_falls"] += 1
        row.update(hours=hours, resting=day.rested_s / 3600, views=1)
        row.update(drops=day.litter.drops, switches=day.light.switches)
    return row


def _without(rooms: dict[str, list[Activity]], names: list[str]) -> dict[str, list[Activity]]:
    if unknown := set(names) - {clip.video.stem for clips in rooms.values() for clip in clips}:
        raise SettingsError(f"--skip: no daily activity is named {min(unknown)!r}")
    kept = {room: [clip for clip in clips if clip.video.stem not in names] for room, clips in rooms.items()}
    return {room: clips for room, clips in kept.items() if clips}


def _chosen(rooms: dict[str, list[Activity]], prefixes: list[str], labels: Path) -> dict[str, list[Activity]]:
    if not rooms:
        raise SettingsError(f"{labels} lists no nofall clip that ends up")
    for prefix in prefixes:
        if not any(room.startswith(prefix) for room in rooms):
            raise SettingsError(f"no room begins with {prefix!r}; there are {', '.join(rooms)}")
    return {room: clips for room, clips in rooms.items() if room.startswith(tuple(prefixes) or "")}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.daily_life", description=__doc__)
    add = parser.add_argument
    add("--labels", metavar="FILE", type=Path, default=footage_folder().parent / "rooms" / "labels.csv")
    add("--room", metavar="PREFIX", action="append", default=[], help="only these rooms; repeatable")
    add("--skip", metavar="CLIP", action="append", default=[], help="leave a clip out; repeatable")
    add("--hours", type=float, default=1.0, help="for each room; default 1")
    add("--seed", type=int, default=0)
    add("--pictures", metavar="DIR", type=Path, help="write each false fall's frame, mask and box")
    add("--config", metavar="FILE", help="a TOML settings file")
    add("--profile", metavar="NAME", action="append", default=[], help="a preset; repeatable")
    add("--set", metavar="KEY=VALUE", action="append", default=[], help="one setting; repeatable")
    return parser


if __name__ == "__main__":
    try:
        main()
    except CamdError as error:
        print(f"daily_life: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
