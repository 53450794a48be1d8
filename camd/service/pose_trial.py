"""Puts the longest questions to the real child, for `camd check` and `camd budget`."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np

from camd.config.settings import Settings
from camd.errors import CamdError
from camd.memory.resident import peak_resident_mib, resident_mib
from camd.pose.questions import Answer, Question, Window
from camd.scene.scaling import analysis_size
from camd.service.pose_client import ChildPoseClient

_POLL_SECONDS = 0.005


class Trial(NamedTuple):
    seconds_per_look: float
    peak_mib: float


def try_pose_client(settings: Settings, questions: int = 1) -> Trial:
    width, height = analysis_size((settings.camera.width, settings.camera.height), settings.scene.max_pixels)
    picture = np.full((3, height, width), 64, np.uint8)  # dark, as brightening is a step more
    question = Question([Window(width / 2, height / 2, width, turn * math.pi / 2) for turn in range(4)])
    with ChildPoseClient(settings) as pose_client:
        _await_ready(pose_client)
        pid, started = pose_client.pid, time.monotonic()
        looks = sum(answer_of(pose_client, picture, question).looks for _ in range(questions))
        assert pid
        peak = max(peak_resident_mib(pid), resident_mib(pid))
        return Trial((time.monotonic() - started) / looks, round(peak, 1))


def answer_of(pose_client: ChildPoseClient, picture: np.ndarray, question: Question) -> Answer:
    """Waits for it. Raises CamdError if the child is lost."""
    _await_ready(pose_client)
    pose_client.ask(picture, question)
    while not (answer := pose_client.answer()):
        _pause(pose_client)
    return answer


def _await_ready(pose_client: ChildPoseClient) -> None:
    while not pose_client.is_ready:
        _pause(pose_client)


def _pause(pose_client: ChildPoseClient) -> None:
    if error := pose_client.error:
        raise CamdError(f"the second look does not work, as {error}.")
    time.sleep(_POLL_SECONDS)
