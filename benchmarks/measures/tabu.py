"""Tabu association of 14 tracks with 70 blobs, against the peer's time for one whole frame."""

import time
from itertools import islice

import numpy as np

from benchmarks.command import at_most
from benchmarks.footage import pets09_s2l1
from benchmarks.peer import Peer, warm_up
from camd import Recording
from rigs.fragments import Fragments

TRACKS, BLOBS, FRAMES = 14, 70, 300


def main() -> None:
    video, random = pets09_s2l1(), np.random.default_rng(0)
    size = warm_up(video)
    Fragments(random, TRACKS, BLOBS, size).solve()
    tabu_seconds = peer_seconds = pairings = 0.0
    with Recording(video) as recording:
        peer = Peer(size, recording.fps)
        for frame in islice(recording, FRAMES):
            case = Fragments(random, TRACKS, BLOBS, size)
            start = time.process_time()
            pairings += len(case.solve()[0])
            middle = time.process_time()
            peer.process(frame)
            tabu_seconds += middle - start
            peer_seconds += time.process_time() - middle
    print(f"Tabu search on {FRAMES} random cases of {TRACKS} tracks and {BLOBS} blobs: mean CPU time")
    tabu_ms, peer_ms = 1000 * tabu_seconds / FRAMES, 1000 * peer_seconds / FRAMES
    print(f"  gate and search  {tabu_ms:6.3f} ms  ({pairings / FRAMES:.0f} gated pairings)")
    print(f"  MOG2 + ByteTrack {peer_ms:6.3f} ms  (a frame of {video.parent.name})")
    at_most("time against the peer's frame", tabu_seconds / peer_seconds, 1)


if __name__ == "__main__":
    main()
