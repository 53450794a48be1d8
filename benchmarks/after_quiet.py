"""Does dozing cost an alert, or delay one? Two daemons, one of which never dozes, watch the same streams.

Each stream begins with a long quiet spell. Real falls follow, and then a covered lens, glare, a frozen
picture, and nothing at all.
"""

import argparse
import json
import math
import subprocess
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.command import at_most, run
from benchmarks.footage import FOOTAGE, required
from benchmarks.side_by_side import Daemons
from benchmarks.stream import FPS, ffmpeg
from camd import Pipeline, Recording, load_settings
from camd.tools.evaluation.datasets import read_fall_labels
from rigs.dozing import dozed

FALLS = ["le2i-coffee-01", "le2i-coffee-17", "le2i-home-01", "le2i-home-09", "urfd-fall-05", "urfd-fall-21"]
SLOW_FALL, SLOWED = "urfd-fall-09", 4
AFTER_S, SPARE_S = 30, 5
LONGEST_DELAY_S, ATTEMPTS, AT_ONCE = 0.2, 3, 4
GRAIN = "noise=c0s=5:c0f=t"
MODES = {"awake": "false", "dozing": "true"}


class Case(NamedTuple):
    name: str
    clip: str
    filters: str
    """FFmpeg's, in which `{quiet}` is the quiet spell's length."""
    settings: tuple[str, ...] = ()


class Watched(NamedTuple):
    alerts: dict[tuple[str, str], float]
    """When the subscriber first had each type and state, in seconds since the stream began."""
    counters: dict[str, int]


def cases(falls: list[str], quiet_s: float) -> Iterator[Case]:
    held = f"fps={FPS},tpad=start_mode=clone:start_duration={quiet_s}:stop_mode=clone:stop=-1,{GRAIN}"
    for clip in falls:
        yield Case(clip, clip, held)
    yield Case("slow", SLOW_FALL, f"setpts={SLOWED}*PTS,{held}")
    room, then = f"trim=end_frame=1,loop=-1:1,setpts=N/{FPS}/TB,fps={FPS}", f"enable='gt(t,{quiet_s})'"
    yield Case("covered", FALLS[0], f"{room},drawbox=t=fill:c=gray:{then},{GRAIN}")
    yield Case("glare", FALLS[0], f"{room},lutyuv=y=226+val/10:{then},{GRAIN}")
    frozen = f"{room},{GRAIN}:enable='lt(t,{quiet_s - 10})'"
    yield Case("frozen", FALLS[0], frozen, ("camera.offline_alert_s=2",))
    yield Case("inactivity", FALLS[0], f"{room},{GRAIN}", (f"alerts.inactivity.still_s={quiet_s}",))


def video_of(case: Case, seconds: float, folder: Path) -> Path:
    clip, path = FOOTAGE / "falls" / case.clip, folder / f"{case.name}.mp4"
    if not path.exists():
        clip = required(next(clip.parent.glob(f"{clip.name}.*"), clip))
        options = ["-i", clip, "-vf", f"scale=320:240,setsar=1,{case.filters}", "-t", seconds]
        subprocess.run(ffmpeg(options, path), check=True)
    return path


def watch(chosen: list[Case], seconds: float, folder: Path) -> dict[str, Watched]:
    """By each daemon's name."""
    with ExitStack() as running:
        daemons = Daemons(running)
        urls = [daemons.serve(video_of(case, seconds + SPARE_S, folder)) for case in chosen]
        for case, url in zip(chosen, urls, strict=True):
            for mode, doze in MODES.items():
                settings = [f"service.doze={doze}", "service.batch=false", "mqtt.stats_interval_s=1"]
                settings += case.settings
                daemons.start_camd(f"{case.name}-{mode}", url, *(f"--set={it}" for it in settings))
                daemons.listen(1)  # Starting all at once would drop frames.
        daemons.listen(seconds + 2)
        return {name: _watched(daemons, name, seconds) for name in daemons.processes}


def _watched(daemons: Daemons, name: str, seconds: float) -> Watched:
    stats = [(at, it) for at, text in daemons.heard(name, "stats") if (it := json.loads(text))["frames"]]
    daemons.require(stats, name, "took no frames")
    # Each daemon has a connection of its own, so the stream's start is read from its count of frames.
    start = min(at - (it["frames"] + it["counters"]["frames_dropped"]) / FPS for at, it in stats)
    alerts: dict[tuple[str, str], float] = {}
    for at, payload in daemons.heard(name, "alert/"):
        if at - start <= seconds:
            alert = json.loads(payload)
            alerts.setdefault((alert["type"], alert["state"]), at - start)
    return Watched(alerts, [it for at, it in stats if at - start <= seconds][-1]["counters"])


def live(chosen: list[Case], seconds: float, folder: Path) -> None:
    """One dropped frame can move a fall's alert by seconds, so a pair that drops any is run again."""
    delays, waiting, runs = [], list(chosen), Counter()
    print(f"{'':16}{'alert':12}{'awake, s':>10}{'dozing, s':>10}{'dozed':>7}{'dropped':>9}")
    while waiting:
        group, waiting = waiting[:AT_ONCE], waiting[AT_ONCE:]
        watched = watch(group, seconds, folder)
        for case in group:
            awake, dozing = (watched[f"{case.name}-{mode}"] for mode in MODES)
            dropped = [it.counters["frames_dropped"] for it in (awake, dozing)]
            runs[case] += 1
            if any(dropped) and runs[case] < ATTEMPTS:
                waiting.append(case)
            elif any(dropped):
                print(f"{case.name}: too busy a machine to judge")
            counts = f"{dozing.counters['frames_dozed']:7}{dropped!s:>9}"
            for kind in sorted(it for it in awake.alerts | dozing.alerts if it[1] == "confirmed"):
                first, second = (it.alerts.get(kind, math.inf) for it in (awake, dozing))
                delays += [second - first] * (not any(dropped))
                print(f"{case.name:16}{kind[0]:12}{first:10.2f}{second:10.2f}{counts}", flush=True)
    at_most(f"the longest delay of {len(delays)} alerts", max(delays, default=math.inf), LONGEST_DELAY_S, "s")


def replay(chosen: list[Case], seconds: float, folder: Path) -> None:
    """No frame is ever dropped here, so the two can be held to the very same events."""
    unlike, falls, delays = [], 0, [0.0]
    for case in chosen:
        with Recording(video_of(case, seconds, folder)) as recording:
            frames = list(recording)
        settings = load_settings(overrides=case.settings)
        awake = Pipeline(settings)
        expected = [event for frame in frames for event in awake.process(frame)]
        events, _ = dozed(Pipeline(settings), frames)
        unlike += [case.name] * ([event for event, _ in events] != expected)
        falls += any((it.type, it.state) == ("fall", "confirmed") for it in expected)
        delays += [delay for event, delay in events if event.is_alert]
    print(f"{len(chosen)} streams, {falls} with a fall. Events differ in: {', '.join(unlike) or 'none'}")
    at_most("the longest delay", round(max(delays), 2), LONGEST_DELAY_S, "s")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.after_quiet", description=__doc__)
    add = parser.add_argument
    add("--quiet", type=int, default=60, choices=range(15, 3601), metavar="SECONDS", help="default 60")
    add("--replay", action="store_true", help="every fall clip, at full speed and with no daemon")
    arguments = parser.parse_args()
    measure, falls = live, FALLS
    if arguments.replay:
        clips = read_fall_labels(required(FOOTAGE / "falls" / "labels.csv"))
        measure, falls = replay, [clip.video.stem for clip in clips if clip.fall_start is not None]
    with TemporaryDirectory() as folder:
        measure(list(cases(falls, arguments.quiet)), arguments.quiet + AFTER_S, Path(folder))


if __name__ == "__main__":
    run(main)
