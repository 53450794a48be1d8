"""One pass of the pipeline over a labelled clip."""

from collections.abc import Callable, Iterator

import numpy as np

from camd import Frame, Settings
from camd.tools.evaluation.datasets import Footage, with_boxes
from camd.tools.evaluation.runs import Run
from camd.tools.evaluation.tracking import Rows

LabelledFrames = Callable[[], Iterator[tuple[Frame, Rows]]]
"""Plays from the start: each frame, with its labelled rows. Frames count from 1."""


def play_footage(footage: Footage) -> Iterator[tuple[Frame, Rows]]:
    with footage.open() as recording:
        yield from ((frame, rows) for frame, (_, rows) in with_boxes(recording, footage.truth))


def run_clip(settings: Settings, clip: LabelledFrames) -> tuple[Run, list[Rows]]:
    """Also gives the targets: each labelled id's rows, in order of frame."""
    run, labels = Run(settings), []
    for frame, rows in clip():
        run.process(frame)
        labels.append(rows)
    truth = np.concatenate(labels)
    return run, [truth[truth[:, 1] == target] for target in np.unique(truth[:, 1])]
