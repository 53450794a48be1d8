"""The whole daemon's CPU and memory against Debian's `motion`, both watching one RTSP stream at once."""

from contextlib import ExitStack
from pathlib import Path

from benchmarks.command import at_most, run
from benchmarks.side_by_side import Daemons
from benchmarks.stream import FPS, SIZE, busy_video, empty_room_video
from camd.memory.resident import peak_resident_mib

SETTLE_SECONDS, SECONDS = 10, 35  # the shortest video lasts 53
FULL_HD = (1920, 1080)


def main() -> None:
    compare(empty_room_video(*SIZE), SIZE, is_busy=False, times=0.9, mib=66)
    compare(busy_video(*SIZE), SIZE, is_busy=True, times=1, mib=68)
    compare(busy_video(*FULL_HD), FULL_HD, is_busy=True, times=1)


def compare(video: Path, size: tuple[int, int], is_busy: bool, times: float, mib: float = 0) -> None:
    with ExitStack() as running:
        daemons = Daemons(running)
        url = daemons.serve(video)
        daemons.start_camd("camd", url)
        daemons.start_motion(url, size=size)
        pids = {name: process.pid for name, process in daemons.processes.items()}
        daemons.listen(SETTLE_SECONDS)
        cpu = daemons.cpu_shares(SECONDS)
        peak = {name: peak_resident_mib(pid) for name, pid in pids.items()}
        stats, snapshots = daemons.stats("camd"), len(daemons.heard("camd", "snapshot"))
        daemons.require_all_watched(SECONDS, is_busy)
        daemons.require(snapshots or not is_busy, "camd", "saw nobody")

    scene = "A busy scene" if is_busy else "An empty room"
    print(f"{scene} on a {size[0]}x{size[1]}, {FPS} fps RTSP stream, side by side for {SECONDS} s")
    for name in pids:
        print(f"  {name:7}{100 * cpu[name]:5.2f}% of a core, peak {peak[name]:.1f} MiB")
    dozed, dropped = (stats["counters"][name] for name in ("frames_dozed", "frames_dropped"))
    print(f"  camd: {stats['frames']} frames, {dozed} dozed, {dropped} dropped, {snapshots} snapshots")
    at_most("CPU against motion's", cpu["camd"] / cpu["motion"], times)
    if mib:
        at_most("peak resident memory", peak["camd"], mib, "MiB")


if __name__ == "__main__":
    run(main)
