"""From a question to an answer."""

import logging
import threading
from functools import cache
from pathlib import Path

import numpy as np

from camd.classifier import model, weights
from camd.classifier.cropping import crop
from camd.classifier.network import Network
from camd.classifier.questions import GRID, Answer, Question, Scores
from camd.errors import CamdError

log = logging.getLogger(__name__)

TABLES = Path(__file__).with_name("tables")
LOGIT_SCALE = 112.7  # the model's own
_lock = threading.Lock()


class Classifier:
    """Raises CamdError if the model is missing or damaged."""

    def __init__(self) -> None:
        if not (path := model.find()):
            raise CamdError("its model is missing. Run `camd fetch-classifier`")
        if not weights.is_whole(path):
            raise CamdError(f"its model, {path}, is damaged. Run `camd fetch-classifier`")
        self.network = Network(weights.Weights(path))

    def look(self, picture: np.ndarray, question: Question) -> Answer:
        regions = np.zeros((len(question.regions), GRID, GRID), bool)
        for flags, (left, top, right, bottom) in zip(regions, question.regions, strict=True):
            flags[top:bottom, left:right] = True
        vectors = self.network.embed(crop(picture, question.edges), regions.reshape(len(regions), -1))
        return Answer(score(vectors, question.table))


def score(vectors: np.ndarray, table: str) -> list[Scores]:
    groups, descriptions = _read_table(table)
    logits = LOGIT_SCALE * (vectors @ descriptions.T)
    logits -= np.logaddexp.reduce(logits, axis=1, keepdims=True)
    sums = {name: np.logaddexp.reduce(logits[:, groups == name], axis=1) for name in set(groups.tolist())}
    # Rounded, so that how the work was shared between threads decides nothing.
    return [{name: round(float(sums[name][row]), 2) for name in sorted(sums)} for row in range(len(vectors))]


@cache
def _read_table(name: str) -> tuple[np.ndarray, np.ndarray]:
    with np.load(TABLES / f"{name}.npz") as table:
        return table["groups"], table["vectors"].astype(np.float32)


class InProcess:
    """The client of `camd analyze` and the Python API. It answers at once, so results repeat."""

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
            with _lock:
                self._answer = self._classifier.look(picture, question)
        except (CamdError, OSError) as error:
            log.warning("going on without the classifier, as %s", error)
            self._classifier = None

    def answer(self) -> Answer | None:
        answer, self._answer = self._answer, None
        return answer


@cache
def _shared_classifier(path: Path | None) -> Classifier:
    return Classifier()
