"""Puts the longest questions to a model's real child, for `camd check`, `camd budget` and the guide."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from camd.config.settings import Settings
from camd.errors import CamdError
from camd.memory.resident import peak_resident_mib, resident_mib
from camd.scene.scaling import analysis_size
from camd.service.model_server import ModelServer
from camd.service.models import CLASSIFIER, POSE

T = TypeVar("T")
_POLL_SECONDS = 0.005


class Trial(NamedTuple):
    seconds_per_look: float
    peak_mib: float
    start_seconds: float
    """From starting the child until it can look."""


def try_pose(settings: Settings, questions: int = 1) -> Trial:
    from camd.pose.questions import Question, Window

    _, height, width = (picture := _picture(settings)).shape
    question = Question([Window(width / 2, height / 2, width, turn * math.pi / 2) for turn in range(4)])
    with ModelServer(POSE) as server:
        return _try(server, lambda: sum(answer_of(server, picture, question).looks for _ in range(questions)))


def try_classifier(settings: Settings, questions: int = 1) -> Trial:
    from camd.classifier.questions import Question

    _, height, width = (picture := _picture(settings)).shape
    question = Question((0, 0, width, height))
    with ModelServer(CLASSIFIER) as server:
        return _try(server, lambda: len([answer_of(server, picture, question) for _ in range(questions)]))


def slowness_warning(trial: Trial) -> str | None:
    """For a trial of the classifier."""
    from camd.classifier.questions import ANSWER_S

    if (seconds := trial.start_seconds + trial.seconds_per_look) <= ANSWER_S:
        return None
    return (
        f"This board is too slow for it: an answer took {seconds:.1f} s, and a fall waits at most "
        f"{ANSWER_S:g} s. Falls are still raised, but that much later, and false ones are not stopped."
    )


def answer_of(server: ModelServer, picture: np.ndarray, question: Any) -> Any:
    """Waits for it. Raises CamdError if the child is lost."""
    client = server.client()
    _wait_for(server, lambda: client.is_ready)
    client.ask(picture, question)
    return _wait_for(server, client.answer)


def _picture(settings: Settings) -> np.ndarray:
    width, height = analysis_size((settings.camera.width, settings.camera.height), settings.scene.max_pixels)
    return np.full((3, height, width), 64, np.uint8)  # dark, as brightening is a step more


def _try(server: ModelServer, take_looks: Callable[[], int]) -> Trial:
    started = time.monotonic()
    server.wake()
    pid = _wait_for(server, lambda: server.pid if server.is_running else None)
    ready = time.monotonic()
    looks = take_looks()
    seconds = (time.monotonic() - ready) / looks
    return Trial(seconds, round(max(peak_resident_mib(pid), resident_mib(pid)), 1), ready - started)


def _wait_for(server: ModelServer, poll: Callable[[], T | None]) -> T:
    while not (found := poll()):
        if error := server.error:
            raise CamdError(f"the {server.model.name} does not work, as {error}.")
        time.sleep(_POLL_SECONDS)
    return found
