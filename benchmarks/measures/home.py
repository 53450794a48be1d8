"""One busy and three empty rooms: one camd against one `motion`, each with the same four RTSP streams."""

from contextlib import ExitStack

from benchmarks.command import at_most, run
from benchmarks.side_by_side import Daemons
from benchmarks.stream import FPS, SIZE, busy_video, empty_room_video
from camd.memory.resident import proportional_mib, resident_mib

SETTLE_SECONDS, SECONDS = 10, 35  # the shortest video lasts 53
EMPTY_ROOMS = ("bedroom", "hall", "kitchen")


def main() -> None:
    with ExitStack() as running:
        daemons = Daemons(running)
        busy = daemons.serve(busy_video(*SIZE))
        empty = {name: daemons.serve(empty_room_video(*SIZE)) for name in EMPTY_ROOMS}
        rooms = ",".join(f'{{camera = {{name = "{name}", source = "{url}"}}}}' for name, url in empty.items())
        daemons.start_camd("camd", busy, f"--set=room=[{rooms}]")
        daemons.start_motion(busy, *empty.values())
        daemons.listen(SETTLE_SECONDS)
        cpu = daemons.cpu_shares(SECONDS)
        pss = {name: proportional_mib(it.pid) for name, it in daemons.processes.items()}
        rss = {name: resident_mib(it.pid) for name, it in daemons.processes.items()}
        daemons.require_all_watched(SECONDS, is_busy=True, rooms=EMPTY_ROOMS)
        daemons.require(daemons.heard("camd", "snapshot"), "camd", "saw nobody")
        stats = [daemons.stats(name) for name in ("camd", *EMPTY_ROOMS)]

    print(
        f"One busy and three empty rooms at {SIZE[0]}x{SIZE[1]} and {FPS} fps, side by side for {SECONDS} s"
    )
    for name in cpu:
        print(
            f"  {name:7}{100 * cpu[name]:5.2f}% of a core, {pss[name]:.1f} MiB PSS, {rss[name]:.1f} resident"
        )
    dropped = sum(it["counters"]["frames_dropped"] for it in stats)
    print(f"  camd: {sum(it['frames'] for it in stats)} frames, {dropped} dropped")
    at_most("CPU against motion's", cpu["camd"] / cpu["motion"], 0.9)
    at_most("proportional set size against motion's", pss["camd"] / pss["motion"], 1)
    # This program shares Python and numpy with camd, which flatters camd's PSS.
    at_most("resident memory against motion's", rss["camd"] / rss["motion"], 1)


if __name__ == "__main__":
    run(main)
