"""CPU time from decoded frame to tracks: camd against MOG2 + ByteTrack, taking turns on each frame."""

import time

from benchmarks.command import at_least
from benchmarks.footage import pets09_s2l1
from benchmarks.peer import Peer, mot_rows, warm_up
from camd import Pipeline, Recording
from camd.tools.evaluation.datasets import read_mot
from camd.tools.evaluation.tracking import score_tracking
from camd.tools.output.pictures import to_pixels


def main() -> None:
    video = pets09_s2l1()
    size = warm_up(video)
    with Recording(video) as recording:
        camd, peer = Pipeline(), Peer(size, recording.fps)
        contenders = {"camd": camd, "MOG2 + ByteTrack": peer}
        seconds = dict.fromkeys(contenders, 0.0)
        rows = {name: [] for name in contenders}
        for number, frame in enumerate(recording, 1):
            # Whoever goes first finds the frame in the cache, so they swap.
            for name, contender in list(contenders.items())[:: 1 if number % 2 else -1]:
                start = time.process_time()
                output = contender.process(frame)
                seconds[name] += time.process_time() - start
                if contender is peer:
                    rows[name] += mot_rows(number, output)
            rows["camd"] += [(number, track.id, *to_pixels(track.box, frame.size)) for track in camd.tracks()]

    print(f"Analysis of pets09-s2l1 at {size[0]}x{size[1]}: mean CPU time over {number} frames, one thread")
    truth = read_mot(video.with_name("gt.txt"))
    for name, contender in contenders.items():
        score, ms = score_tracking(truth, rows[name]), 1000 * seconds[name] / number
        print(f"  {name:17}{ms:6.3f} ms  MOTA {score.mota:.1f}  IDF1 {score.idf1:.1f}")
        stages = [f"{stage} {1000 * spent / number:.3f}" for stage, spent in contender.stage_seconds.items()]
        print(f"    stages{' (by the wall clock)' * (contender is camd)}: {', '.join(stages)}")
    at_least("speed against the peer's", seconds["MOG2 + ByteTrack"] / seconds["camd"], 7)


if __name__ == "__main__":
    main()
