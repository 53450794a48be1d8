"""A short H.264 video of a simulated crowd, so that a measurement includes real decoding."""

from contextlib import closing
from pathlib import Path

import av
import numpy as np

from camd.simulator.scene import SimulatedScene
from camd.tools.output.paths import writing
from camd.tools.output.video import HAS_H264, VideoWriter

FPS = 15
SECONDS = 6
_EMPTY_FRAMES = FPS  # for the background to be learnt
_FULL_FROM = 12 * FPS  # by now everyone has walked in
# As a network camera encodes: a keyframe every two seconds, and no B-frames.
_ENCODER_OPTIONS = {"crf": "23", "g": str(2 * FPS), "bf": "0", "threads": "1"}


def write_crowd_clip(path: Path, size: tuple[int, int], people: int) -> str:
    """Returns the codec's name: H.264, or MPEG-4 where FFmpeg was built without its encoder."""
    scene = SimulatedScene(people=people, width=size[0], height=size[1], fps=FPS)
    indices = [*range(_EMPTY_FRAMES), *range(_FULL_FROM, _FULL_FROM + SECONDS * FPS - _EMPTY_FRAMES)]
    with writing(path), closing(VideoWriter(path, size, FPS, **_ENCODER_OPTIONS)) as writer:
        for frame in map(scene.frame, indices):
            planes = np.concatenate([np.ravel(p) for p in (frame.y, frame.u, frame.v) if p is not None])
            writer.encode(av.VideoFrame.from_ndarray(planes.reshape(-1, size[0]), "yuv420p"))
    return "H.264" if HAS_H264 else "MPEG-4"
