"""Keeps compiling and first imports out of the measured time."""

from itertools import islice
from pathlib import Path

from benchmarks.peer import Peer
from camd.capture.recording import Recording
from camd.config.settings import Settings
from camd.pipeline import Pipeline

_FRAMES = 100


def warm_up(video: Path) -> tuple[int, int]:
    """Run throwaway copies of camd and the peer. Returns camd's analysis size."""
    pipeline, peer = Pipeline(Settings()), None
    with Recording(video) as recording:
        for frame in islice(recording, _FRAMES):
            pipeline.process(frame)
            peer = peer or Peer(pipeline.analysis_size, recording.fps)
            peer.process(frame)
    return pipeline.analysis_size
