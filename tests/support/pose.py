"""The real pose model, for the tests that need it."""

import math
from importlib.util import find_spec

import av
import pytest

from camd.pose import model
from camd.pose.questions import Question, Window
from tests.support.broker import require
from tests.support.paths import FOOTAGE
from tests.support.rtsp import write_filtered_video

FALL = FOOTAGE / "falls" / "le2i-coffee-01.mp4"


def needs_model():
    """Call it first in a test or fixture. Returns the model's file."""
    path = model.find()
    require(path and find_spec("ai_edge_litert"), "the pose model (`make second-look`)")
    return path


def fallen_video(folder, hold_s=60):
    """A real fall, as a camera would send it, after which the person lies still."""
    return write_filtered_video(
        _fall(), f"fps=15,tpad=stop_mode=clone:stop_duration={hold_s}", folder / "fall.mp4"
    )


def fallen_picture():
    """That person, in the planes that a PoseClient takes, and a question about them."""
    with av.open(str(_fall())) as container:
        *_, last = container.decode(video=0)
    return last.to_ndarray(format="yuv444p"), question_at(160, 150, 200)


def question_at(x, y, side):
    return Question([Window(x, y, side, turn * math.pi / 2) for turn in range(4)])


def _fall():
    if not FALL.exists():
        pytest.skip(f"the footage {FALL.name} is not here")
    return FALL
