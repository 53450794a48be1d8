"""What the second look costs: each room's daily life as a live stream, watched by three daemons at once."""

import math
import subprocess
import time
from collections import Counter
from contextlib import ExitStack
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from benchmarks.command import at_most, labels_parser, run
from benchmarks.side_by_side import Daemons
from benchmarks.stream import FPS, SIZE, ffmpeg
from camd import CamdError, SettingsError, load_settings
from camd.memory.resident import peak_resident_mib
from camd.service.model_trial import try_pose
from camd.tools.evaluation.datasets import RoomClip, read_activities
from camd.tools.evaluation.days.day import Day
from camd.tools.evaluation.days.scoring import activities_by_room
from camd.tools.evaluation.days.views import sort_into_views
from rigs.processes import children, cpu_seconds

SETTLE_SECONDS, SPARE_SECONDS = 10, 10
MOST_TIMES_MOTION, MOST_CHILD_MIB = 1.6, 90
MODES = {"default": [], "second-look": ["--profile=second-look"]}
COLUMNS = ("motion, %", "default", "second-look", "its child", "looks a min", "child, MiB", "dropped")


class Cost(NamedTuple):
    seconds: float
    cpu: Counter[str]
    """Seconds, of each daemon with its children, and of the pose model's "child" alone."""
    looks: int
    child_mib: float
    dropped: int

    def row(self, name: str) -> str:
        motion = self.cpu["motion"]
        ratios = [self.cpu[it] / motion for it in (*MODES, "child")]
        cells = [100 * motion / self.seconds, *ratios, 60 * self.looks / self.seconds, self.child_mib]
        return f"{name:22}" + "".join(f"{cell:13.2f}" for cell in cells) + f"{self.dropped:13}"


def together(costs: list[Cost]) -> Cost:
    seconds, cpu, looks, child_mib, dropped = zip(*costs, strict=True)
    return Cost(sum(seconds), sum(cpu, Counter()), sum(looks), max(child_mib), sum(dropped))


def write_day(activities: list[RoomClip], seed: int, seconds: float, path: Path) -> Path:
    """The view with the most clips. No frame repeats, so it plays a fifth faster than the day."""
    view = max(sort_into_views(activities), key=len)
    height, width = next(iter(view)).room.shape
    raw = ["-f", "rawvideo", "-pix_fmt", "yuv420p", "-s", f"{width}x{height}", "-r", FPS, "-i", "-"]
    # Bars keep a wide picture's people in shape.
    fitted = "scale={0}:{1}:force_original_aspect_ratio=decrease,pad={0}:{1}:-1:-1".format(*SIZE)
    with subprocess.Popen(ffmpeg([*raw, "-vf", fitted], path), stdin=subprocess.PIPE) as encoder:
        for frame, _ in islice(Day(view, seed), round(seconds * FPS)):
            encoder.stdin.writelines(plane.tobytes() for plane in (frame.y, frame.u, frame.v))
    if encoder.returncode:
        raise CamdError(f"ffmpeg could not write {path.name}")
    return path


def watch(activities: list[RoomClip], seed: int, seconds: float, options: list[str]) -> list[Cost]:
    """Each half of the time apart, as a start brings a search of the room that a long run dilutes."""
    with ExitStack() as running:
        daemons, length = Daemons(running), SETTLE_SECONDS + seconds + SPARE_SECONDS
        url = daemons.serve(write_day(activities, seed, length, daemons.folder / "day.mp4"))
        daemons.start_motion(url)
        for name, profile in MODES.items():
            daemons.start_camd(name, url, *profile, *options)
        readings = [_cost_after(daemons, pause) for pause in (SETTLE_SECONDS, seconds / 2, seconds / 2)]
        daemons.require_all_watched(seconds, is_busy=True)
        failures = daemons.stats("second-look")["counters"].get("second_look_failures")
        daemons.require(not failures, "second-look", "lost its model")
    return [
        Cost(b.seconds - a.seconds, b.cpu - a.cpu, b.looks - a.looks, b.child_mib, b.dropped - a.dropped)
        for a, b in pairwise(readings)
    ]


def _cost_after(daemons: Daemons, pause: float) -> Cost:
    """All that has been spent since the start."""
    daemons.listen(pause)
    pose = children(daemons.processes["second-look"].pid)
    cpu = Counter({name: cpu_seconds(process.pid) for name, process in daemons.processes.items()})
    cpu["child"] = sum(map(cpu_seconds, pose))
    counters = {name: daemons.stats(name)["counters"] for name in MODES}
    dropped = sum(it.get("frames_dropped", 0) for it in counters.values())
    peak = max(map(peak_resident_mib, pose), default=0.0)
    return Cost(time.monotonic(), cpu, counters["second-look"].get("second_looks", 0), peak, dropped)


def main() -> None:
    parser = labels_parser("second_look_cost", __doc__)
    add = parser.add_argument
    add("--room", metavar="NAME", action="append", default=[], help="only these rooms; repeatable")
    add("--minutes", type=float, default=5.0, help="for each room, one after another; default 5")
    add("--seed", type=int, default=0)
    add("--profile", metavar="NAME", action="append", default=[], help="for both of camd's; repeatable")
    add("--set", metavar="KEY=VALUE", action="append", default=[], help="for both of camd's; repeatable")
    arguments = parser.parse_args()
    if not 0.5 <= arguments.minutes < math.inf or arguments.seed < 0:
        raise SettingsError("--minutes must be at least 0.5, and --seed at least 0")
    rooms = activities_by_room(read_activities(arguments.labels))
    if set(arguments.room) - set(rooms):
        raise SettingsError(f"choose among the rooms with daily activities: {', '.join(rooms)}")
    try_pose(load_settings(None, arguments.profile, arguments.set))  # Say now if the model is missing.
    options = [f"--profile={it}" for it in arguments.profile] + [f"--set={it}" for it in arguments.set]

    seconds, halves = 60 * arguments.minutes, []
    print(f"Daily life as a {SIZE[0]}x{SIZE[1]}, {FPS} fps RTSP stream, for {seconds:g} s a room")
    print("CPU is a share of a core for motion, and otherwise times motion's, with all children")
    print(f"{'':22}", *(f"{name:>13}" for name in COLUMNS), sep="", flush=True)
    for room in arguments.room or rooms:
        halves += watch(rooms[room], arguments.seed, seconds, options)
        print(together(halves[-2:]).row(room), flush=True)
    whole = together(halves)
    print(whole.row("all"))
    print(together(halves[::2]).row("  first halves"))
    print(together(halves[1::2]).row("  second halves"))
    at_most("CPU against motion's", whole.cpu["second-look"] / whole.cpu["motion"], MOST_TIMES_MOTION)
    at_most("the child's peak resident memory", whole.child_mib, MOST_CHILD_MIB, "MiB")


if __name__ == "__main__":
    run(main)
