"""From a question to an answer."""

from functools import cache
from pathlib import Path

import numpy as np

from camd.classifier import model, weights
from camd.classifier.cropping import crop
from camd.classifier.network import Network
from camd.classifier.questions import GRID, Answer, Question, Scores
from camd.errors import CamdError

TABLES = Path(__file__).with_name("tables")
LOGIT_SCALE = 112.7  # the model's own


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
