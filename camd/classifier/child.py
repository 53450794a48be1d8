"""The daemon's child process for the classifier."""

import os

from camd.runtime.model_child import Look, serve

MAX_THREADS = 4  # Each has buffers of its own.
NICENESS = 5  # A fall waits for it, so it keeps a quarter of a core that another process wants.


def threads_for(cores: int) -> int:
    """One core is left to the daemon. OpenBLAS's threads spin while they wait for each other, so if one of
    them must share its core, a look takes several times as long as with a single thread."""
    return min(max(cores - 1, 1), MAX_THREADS)


def _load() -> Look:
    # OpenBLAS reads this when numpy is imported.
    os.environ["OPENBLAS_NUM_THREADS"] = str(threads_for(len(os.sched_getaffinity(0))))
    from camd.classifier.looking import Classifier

    return Classifier().look


def main(channel: str, shared: str) -> None:
    serve(_load, NICENESS, int(channel), int(shared))
