"""The daemon's child process for the classifier."""

import os

from camd.runtime.model_child import Look, serve

MAX_THREADS = 4  # Each has buffers of its own, and a look's matrices are too small for more to help.


def _load() -> Look:
    # OpenBLAS reads this when numpy is imported.
    os.environ["OPENBLAS_NUM_THREADS"] = str(min(len(os.sched_getaffinity(0)), MAX_THREADS))
    from camd.classifier.looking import Classifier

    return Classifier().look


def main(channel: str, shared: str) -> None:
    serve(_load, int(channel), int(shared))
