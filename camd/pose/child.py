"""The daemon's child process for the pose model."""

from functools import partial

from camd.runtime.model_child import Look, serve

NICENESS = 10


def _load() -> Look:
    from camd.pose.examining import examine
    from camd.pose.network import Network

    return partial(examine, Network())


def main(channel: str, shared: str) -> None:
    serve(_load, NICENESS, int(channel), int(shared))
