"""How analysis time grows with ten times the pixels, and with ten times the people."""

import time

from benchmarks.command import at_most
from camd import Pipeline, load_settings
from camd.simulator.scene import SimulatedScene

CASES = {"base": (384, 288, 4), "pixels": (1216, 912, 4), "people": (384, 288, 40)}
FILLING_FRAMES, FRAMES = 12 * 15, 20 * 15  # after 12 s everyone has walked in


def measure(width: int, height: int, people: int) -> float:
    scene = SimulatedScene(people=people, width=width, height=height)
    room = [f"scene.max_pixels={width * height}", "memory.process_mib=1000"]
    pipeline, seconds, tracks = Pipeline(load_settings(overrides=room)), 0.0, 0
    for index in range(FILLING_FRAMES + FRAMES):
        frame, start = scene.frame(index), time.process_time()
        pipeline.process(frame)
        if index >= FILLING_FRAMES:
            seconds += time.process_time() - start
            tracks += len(pipeline.tracks())
    size = "x".join(map(str, pipeline.analysis_size))
    print(f"  {size:>8}, {people:2} people, {tracks / FRAMES:4.1f} tracks: {1000 * seconds / FRAMES:6.3f} ms")
    return seconds


def main() -> None:
    print(f"Growth on a simulated crowd, analysed unscaled: mean CPU time over {FRAMES} frames")
    seconds = {name: measure(*case) for name, case in CASES.items()}
    for name in ("pixels", "people"):
        at_most(f"time for ten times the {name}", seconds[name] / seconds["base"], 12)


if __name__ == "__main__":
    main()
