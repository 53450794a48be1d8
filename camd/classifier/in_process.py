"""The client of `camd analyze` and the Python API. It answers at once, so results repeat."""

import logging
import threading
from functools import cache
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from camd.classifier import model
from camd.classifier.looking import Classifier
from camd.classifier.questions import Answer, Question
from camd.errors import CamdError

log = logging.getLogger(__name__)

_lock = threading.Lock()


class InProcess:
    def __init__(self) -> None:
        self._answer: Answer | None = None
        self._classifier: Classifier | None = None
        try:
            self._classifier = _shared_classifier(model.find())
        except CamdError as error:
            log.warning("going on without the classifier, as %s", error)

    @property
    def is_ready(self) -> bool:
        return self._classifier is not None and self._answer is None

    @property
    def has_failed(self) -> bool:
        return self._classifier is None

    def wake(self) -> None:
        pass

    def ask(self, picture: np.ndarray, question: Question) -> None:
        assert self._classifier
        try:
            # BLAS threads wait for each other by spinning, which is very slow when the cores are busy.
            with _lock, threadpool_limits(1, "blas"):
                self._answer = self._classifier.look(picture, question)
        except (CamdError, OSError) as error:
            log.warning("going on without the classifier, as %s", error)
            self._classifier = None

    def answer(self) -> Answer | None:
        answer, self._answer = self._answer, None
        return answer


@cache
def _shared_classifier(path: Path | None) -> Classifier:
    """One for each file, however many pipelines there are."""
    return Classifier()
