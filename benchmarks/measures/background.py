"""camd's background stage against MOG2 alone, taking turns on each frame."""

import statistics
import time

import cv2

from benchmarks.command import at_least
from benchmarks.footage import pets09_s2l1
from benchmarks.peer import scaled_bgr, warm_up
from camd import Pipeline, Recording


def main() -> None:
    video = pets09_s2l1()
    size = warm_up(video)
    camd, mog2 = Pipeline(), cv2.createBackgroundSubtractorMOG2()
    ours, theirs = [], []
    with Recording(video) as recording:
        for frame in recording:
            before = camd.stage_seconds.get("background", 0.0)
            camd.process(frame)
            ours.append(camd.stage_seconds["background"] - before)
            image = scaled_bgr(frame, size)
            start = time.perf_counter()
            mog2.apply(image)
            theirs.append(time.perf_counter() - start)

    # camd times its stages by the wall clock. The median leaves out frames on which another process cut in.
    camd_ms, mog2_ms = (1000 * statistics.median(seconds) for seconds in (ours, theirs))
    print(f"Background of {video.parent.name} at {size[0]}x{size[1]}: median time a frame, one thread")
    print(f"  camd {camd_ms:6.3f} ms\n  MOG2 {mog2_ms:6.3f} ms")
    at_least("speed against MOG2's", mog2_ms / camd_ms, 5)


if __name__ == "__main__":
    main()
