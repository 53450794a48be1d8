"""The whole daemon's CPU and memory against Debian's `motion`, both watching one RTSP stream at once."""

import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.report import at_most
from benchmarks.side_by_side import cpu_seconds, motion_command, require_motion
from benchmarks.stream import (
    FPS,
    HEIGHT,
    WIDTH,
    camera_video,
    empty_room_video,
    require_prebuilt_kernels,
    run_arguments,
)
from camd.memory.resident import peak_resident_mib
from camd.tools.sandbox.children import child_process
from tests.support.broker import Broker
from tests.support.rtsp import RtspServer

SETTLE_SECONDS, SECONDS = 10, 35  # the shortest video lasts 53
FULL_HD = (1920, 1080)


def main() -> None:
    require_motion()
    require_prebuilt_kernels()
    compare("An empty room", empty_room_video(), (WIDTH, HEIGHT), is_busy=False, times=0.9, mib=66)
    compare("A busy scene", camera_video(), (WIDTH, HEIGHT), is_busy=True, times=1.1, mib=68)
    compare("A busy scene", camera_video(*FULL_HD), FULL_HD, is_busy=True, times=1)


def compare(
    scene: str, video: Path, size: tuple[int, int], is_busy: bool, times: float, mib: float = 0
) -> None:
    broker = Broker()
    with ExitStack() as running:
        folder = running.enter_context(TemporaryDirectory())
        camera = running.enter_context(RtspServer(video))
        running.callback(broker.stop)
        broker.start()
        heard = broker.listen()
        commands = {
            "camd": [sys.executable, "-m", "camd", *run_arguments(camera.url, broker.url, folder)],
            "motion": motion_command(camera.url, folder, size),
        }
        daemons = {}
        for name, command in commands.items():
            log = running.enter_context(Path(folder, f"{name}.log").open("wb"))
            daemons[name] = running.enter_context(child_process(command, stdout=log, stderr=log))

        time.sleep(SETTLE_SECONDS)
        before = {name: cpu_seconds(daemon.pid) for name, daemon in daemons.items()}
        time.sleep(SECONDS)
        cpu = {name: (cpu_seconds(daemon.pid) - before[name]) / SECONDS for name, daemon in daemons.items()}
        peak = {name: peak_resident_mib(daemon.pid) for name, daemon in daemons.items()}

        stats = [message.json for message in heard.messages if message.topic.endswith("/stats")]
        snapshots = sum(message.topic.endswith("/snapshot") for message in heard.messages)
        said = Path(folder, "motion.log").read_text()
        saw = {"camd": bool(snapshots), "motion": "Motion detected" in said}
        watched = {
            "camd": stats and stats[-1]["frames"] > 0.8 * FPS * SECONDS,
            "motion": " connected" in said and "signal lost" not in said,
        }
        for name, daemon in daemons.items():
            if daemon.poll() is not None or not watched[name] or (is_busy and not saw[name]):
                sys.exit(f"{name} stopped or saw nobody:\n{Path(folder, f'{name}.log').read_text()}")

    print(f"{scene} on a {size[0]}x{size[1]}, {FPS} fps RTSP stream, side by side for {SECONDS} s")
    for name in daemons:
        print(f"  {name:7}{100 * cpu[name]:5.2f}% of a core, peak {peak[name]:.1f} MiB")
    dozed, dropped = (stats[-1]["counters"][name] for name in ("frames_dozed", "frames_dropped"))
    print(f"  camd: {stats[-1]['frames']} frames, {dozed} dozed, {dropped} dropped, {snapshots} snapshots")
    at_most("CPU against motion's", cpu["camd"] / cpu["motion"], times)
    if mib:
        at_most("peak resident memory", peak["camd"], mib, "MiB")


if __name__ == "__main__":
    main()
