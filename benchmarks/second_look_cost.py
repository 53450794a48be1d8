"""What the second look costs: each room's daily life as a live stream, watched by three daemons at once."""

import argparse
import math
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack
from itertools import islice, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.daily_life.clips import Activity, Clip, read_activities
from benchmarks.daily_life.day import Day
from benchmarks.daily_life.views import sort_into_views
from benchmarks.footage import footage_folder
from benchmarks.report import at_most
from benchmarks.side_by_side import children, cpu_seconds, motion_command, require_motion
from benchmarks.stream import ENCODING, FPS, HEIGHT, WIDTH, require_prebuilt_kernels, run_arguments
from camd import CamdError, SettingsError, load_settings
from camd.memory.resident import peak_resident_mib
from camd.service.pose_trial import try_pose_client
from camd.tools.sandbox.children import child_process
from tests.support.broker import Broker, Listener
from tests.support.rtsp import RtspServer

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


def write_day(activities: list[Activity], seed: int, seconds: float, path: Path) -> None:
    """The view with the most clips. As in `camera_video`, no frame repeats, so it plays a fifth faster."""
    view = max(sort_into_views([Clip(activity) for activity in activities]), key=len)
    height, width = next(iter(view)).room.shape
    command = ["ffmpeg", "-v", "error", "-f", "rawvideo", "-pix_fmt", "yuv420p", "-s", f"{width}x{height}"]
    # Bars keep a wide picture's people in shape.
    fitted = f"scale={WIDTH}:{HEIGHT}:force_original_aspect_ratio=decrease,pad={WIDTH}:{HEIGHT}:-1:-1"
    command += ["-r", str(FPS), "-i", "-", "-vf", fitted, *ENCODING, str(path)]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as encoder:
        for frame, _ in islice(Day(view, seed), round(seconds * FPS)):
            encoder.stdin.writelines(plane.tobytes() for plane in (frame.y, frame.u, frame.v))
    if encoder.returncode:
        raise CamdError(f"ffmpeg could not write {path.name}")


def watch(video: Path, seconds: float, options: list[str]) -> list[Cost]:
    """Each half of the time apart, as a start brings a search of the room that a long run dilutes."""
    folder, broker = video.parent, Broker()
    with ExitStack() as running:
        camera = running.enter_context(RtspServer(video))
        running.callback(broker.stop)
        broker.start()
        heard = broker.listen("camd/+/stats")
        commands = {"motion": motion_command(camera.url, str(folder))}
        for name, profile in MODES.items():
            run = run_arguments(camera.url, broker.url, str(folder / name))
            commands[name] = [
                sys.executable,
                "-m",
                "camd",
                *run,
                f"--set=camera.name={name}",
                *profile,
                *options,
            ]
        daemons = {}
        for name, command in commands.items():
            log = running.enter_context((folder / f"{name}.log").open("wb"))
            daemons[name] = running.enter_context(child_process(command, stdout=log, stderr=log))

        readings = []
        for pause in (SETTLE_SECONDS, seconds / 2, seconds / 2):
            time.sleep(pause)
            for name, daemon in daemons.items():
                if daemon.poll() is not None:
                    raise CamdError(f"{name} stopped:\n{(folder / f'{name}.log').read_text()}")
            readings.append(_so_far({name: daemon.pid for name, daemon in daemons.items()}, heard))
        _check_that_all_watched(folder, heard, seconds)
    return [
        Cost(b.seconds - a.seconds, b.cpu - a.cpu, b.looks - a.looks, b.child_mib, b.dropped - a.dropped)
        for a, b in pairwise(readings)
    ]


def _so_far(pids: dict[str, int], heard: Listener) -> Cost:
    """Counts are those of the last `stats` message, which comes every 10 s."""
    pose = children(pids["second-look"])
    cpu = Counter({name: cpu_seconds(pid) for name, pid in pids.items()}, child=sum(map(cpu_seconds, pose)))
    counters = {name: _stats(heard, name).get("counters", {}) for name in MODES}
    dropped = sum(it.get("frames_dropped", 0) for it in counters.values())
    peak = max(map(peak_resident_mib, pose), default=0.0)
    return Cost(time.monotonic(), cpu, counters["second-look"].get("second_looks", 0), peak, dropped)


def _stats(heard: Listener, name: str) -> dict:
    messages = heard.on(f"camd/{name}/stats")
    return messages[-1].json if messages else {}


def _check_that_all_watched(folder: Path, heard: Listener, seconds: float) -> None:
    """A daemon without its stream or its model would look cheap."""
    stats = {name: _stats(heard, name) for name in MODES}
    worked = {name: it.get("frames", 0) > 0.8 * FPS * seconds for name, it in stats.items()}
    worked["second-look"] &= not stats["second-look"].get("counters", {}).get("second_look_failures")
    worked["motion"] = "Motion detected" in (folder / "motion.log").read_text()
    for name in worked:
        if not worked[name]:
            raise CamdError(f"{name} did not watch it all:\n{(folder / f'{name}.log').read_text()}")


def main() -> None:
    arguments = _parser().parse_args()
    if not 0.5 <= arguments.minutes < math.inf or arguments.seed < 0:
        raise SettingsError("--minutes must be at least 0.5, and --seed at least 0")
    rooms = read_activities(arguments.labels)
    if not rooms or set(arguments.room) - set(rooms):
        raise SettingsError(f"choose among the rooms with daily activities: {', '.join(rooms) or 'none'}")
    require_motion()
    require_prebuilt_kernels()
    try_pose_client(load_settings(None, arguments.profile, arguments.set))  # Say now if the model is missing.
    options = [f"--profile={it}" for it in arguments.profile] + [f"--set={it}" for it in arguments.set]

    seconds, halves = 60 * arguments.minutes, []
    print(f"Daily life as a {WIDTH}x{HEIGHT}, {FPS} fps RTSP stream, for {seconds:g} s a room")
    print("CPU is a share of a core for motion, and otherwise times motion's, with all children")
    print(f"{'':22}", *(f"{name:>13}" for name in COLUMNS), sep="", flush=True)
    for room in arguments.room or rooms:
        with TemporaryDirectory() as folder:
            video = Path(folder, "day.mp4")
            write_day(rooms[room], arguments.seed, SETTLE_SECONDS + seconds + SPARE_SECONDS, video)
            halves += watch(video, seconds, options)
        print(together(halves[-2:]).row(room), flush=True)
    whole = together(halves)
    print(whole.row("all"))
    print(together(halves[::2]).row("  first halves"))
    print(together(halves[1::2]).row("  second halves"))
    at_most("CPU against motion's", whole.cpu["second-look"] / whole.cpu["motion"], MOST_TIMES_MOTION)
    at_most("the child's peak resident memory", whole.child_mib, MOST_CHILD_MIB, "MiB")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.second_look_cost", description=__doc__)
    add = parser.add_argument
    add("--labels", metavar="FILE", type=Path, default=footage_folder().parent / "rooms" / "labels.csv")
    add("--room", metavar="NAME", action="append", default=[], help="only these rooms; repeatable")
    add("--minutes", type=float, default=5.0, help="for each room, one after another; default 5")
    add("--seed", type=int, default=0)
    add("--profile", metavar="NAME", action="append", default=[], help="for both of camd's; repeatable")
    add("--set", metavar="KEY=VALUE", action="append", default=[], help="for both of camd's; repeatable")
    return parser


if __name__ == "__main__":
    try:
        main()
    except CamdError as error:
        print(f"second_look_cost: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
