"""One look of the classifier, against numpy's bare matrix products of as many operations."""

import statistics
import time
from collections.abc import Callable

import numpy as np

from benchmarks.command import at_most, run
from camd import Settings
from camd.classifier.looking import Classifier
from camd.classifier.network import PATCHES
from camd.classifier.questions import Question
from camd.classifier.weights import HIDDEN, LAYERS, WIDTH
from camd.memory.children import CLASSIFIER_MIB
from camd.service.model_trial import try_classifier

ROUNDS = 9
# In each layer, attention's four projections, its two products and the MLP. Then the embedding and pooling.
MULTIPLICATIONS = PATCHES * WIDTH * (LAYERS * (4 * WIDTH + 2 * PATCHES + 2 * HIDDEN) + 4 * WIDTH)


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def main() -> None:
    random, classifier = np.random.default_rng(0), Classifier()
    picture, question = random.integers(0, 256, (3, 288, 384), np.uint8), Question((48, 0, 336, 288))
    matrix, values = (random.random((WIDTH, columns), np.float32) for columns in (WIDTH, PATCHES))
    result, products = np.empty_like(values), round(MULTIPLICATIONS / (matrix.size * PATCHES))

    def multiply() -> None:
        for _ in range(products):
            np.matmul(matrix, values, out=result)

    rounds = [(seconds(lambda: classifier.look(picture, question)), seconds(multiply)) for _ in range(ROUNDS)]
    look, peer = map(statistics.median, zip(*rounds, strict=True))
    print(f"The classifier, {2 * MULTIPLICATIONS / 1e9:.0f} GFLOP a look: median CPU time of {ROUNDS}")
    print(f"  a look {1000 * look:.0f} ms, the bare products {1000 * peer:.0f} ms")
    each, mib, start = try_classifier(Settings(), ROUNDS)
    print(f"  its child, by the clock: {start:.2f} s to start, {each:.2f} s a look")
    at_most("a look against the bare products", look / peer, 1.5)
    at_most("the child's peak resident memory", mib, CLASSIFIER_MIB, "MiB")


if __name__ == "__main__":
    run(main)
