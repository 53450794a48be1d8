"""Puts the longest questions to the real child, for `camd check` and `camd budget`."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from camd.config.settings import Settings
from camd.errors import CamdError
from camd.memory.resident import peak_resident_mib, resident_mib
from camd.pose.questions import Answer, Question, Window
from camd.scene.scaling import analysis_size
from camd.service.pose_client import ChildPoseClient

T = TypeVar("T")
_POLL_SECONDS = 0.005


class Trial(NamedTuple):
    seconds_per_look: float
    peak_mib: float


def try_pose_client(settings: Settings, questions: int = 1) -> Trial:
    width, height = analysis_size((settings.camera.width, settings.camera.height), settings.scene.max_pixels)
    picture = np.full((3, height, width), 64, np.uint8)  # dark, as brightening is a step more
    question = Question([Window(width / 2, height / 2, width, turn * math.pi / 2) for turn in range(4)])
    with ChildPoseClient(settings) as pose_client:
        _wait_for(pose_client, lambda: pose_client.is_ready)
        pid, started = pose_client.pid, time.monotonic()
        looks = sum(answer_of(pose_client, picture, question).looks for _ in range(questions))
        assert pid
        peak = max(peak_resident_mib(pid), resident_mib(pid))
        return Trial((time.monotonic() - started) / looks, round(peak, 1))


def answer_of(pose_client: ChildPoseClient, picture: np.ndarray, question: Question) -> Answer:
    """Waits for it. Raises CamdError if the child is lost."""
    _wait_for(pose_client, lambda: pose_client.is_ready)
    pose_client.ask(picture, question)
    return _wait_for(pose_client, pose_client.answer)


def _wait_for(pose_client: ChildPoseClient, poll: Callable[[], T | None]) -> T:
    while not (found := poll()):
        if error := pose_client.error:
            raise CamdError(f"the second look does not work, as {error}.")
        time.sleep(_POLL_SECONDS)
    return found
