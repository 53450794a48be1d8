"""Fits the weights of a body's shape, and scores each room with weights that never saw it.

It fits the seven weights of shape by logistic regression on the labelled rooms, and prints them. The weights
decide which pixels are held, so each fit differs from the last, most of all in `misfit`; those in down.py are
from one such fit. The doubts and all thresholds were set with every room in view, so the left-out scores
still flatter camd.
"""

import numpy as np

from benchmarks.command import labels_parser, two_workers
from benchmarks.fitting import Example, print_scores, regress
from camd import Pipeline, Settings
from camd.people.bodies import down
from camd.people.bodies.table import MIN_MOVING_SHARE, SHAPE_SIGNS
from camd.tools.evaluation.datasets import RoomClip, read_room_labels
from camd.tools.evaluation.retiming import Timeline, as_filmed
from camd.tools.evaluation.rooms import RoomOutcome, fall_timelines, replay, try_clip

SETTLE_S = 6.0
# What each example counts for. A day holds far more sitting than these clips do, and stooping does not last.
LYING, RESTING, STOOPING = 0.5, 6.0, 0.1
HOPELESS_ODDS = -4.0  # the body was lost, which no weight mends


def main() -> None:
    clips = read_room_labels(labels_parser("fit_down", __doc__).parse_args().labels)
    with two_workers() as pool:
        examples = [example for found in pool.map(_examples, clips) for example in found]
        print("all rooms:", fit(examples))
        left_out = {room: fit([e for e in examples if e.room != room]) for room in {c.room for c in clips}}
        print_scores(list(pool.map(_try_with, clips, [left_out[clip.room] for clip in clips])))


def fit(examples: list[Example]) -> dict[str, float]:
    """The doubts stay as they are set."""
    return dict(zip(SHAPE_SIGNS, regress(examples, down.weights()[len(SHAPE_SIGNS) :]), strict=True))


def _examples(clip: RoomClip) -> list[Example]:
    if clip.fall is None:
        last, lowest = _likeliest(clip, as_filmed)
        found = [(last, False, RESTING), (lowest, False, STOOPING)]
    elif clip.ends == "down":
        found = [(_likeliest(clip, timeline)[0], True, LYING) for timeline in fall_timelines(*clip.fall)]
    else:
        found = []
    examples = [Example(clip.room, *each) for each in found if each[0] is not None]
    return [each for each in examples if not each.is_down or each.signs @ down.weights() > HOPELESS_ODDS]


def _likeliest(clip: RoomClip, timeline: Timeline) -> list[np.ndarray | None]:
    """The signs of the still body that looks most like being down: at the end, and at any time."""
    pipeline, seen = Pipeline(), []
    for frame in replay(clip, SETTLE_S, timeline):
        pipeline.process(frame)
        bodies = pipeline.memory_plan.arena.buffers["bodies"]
        seen.append(
            bodies[(bodies["serial"] != 0) & (bodies["main"] >= 0) & (bodies["moving"] < MIN_MOVING_SHARE)]
        )
    weighed = [rows[rows["odds"] != down.UPRIGHT_ODDS] for rows in (seen[-1], np.concatenate(seen))]
    return [rows["signs"][rows["odds"].argmax()] if len(rows) else None for rows in weighed]


def _try_with(clip: RoomClip, weights: dict[str, float]) -> RoomOutcome:
    down.WEIGHTS.update(weights)
    return try_clip(Settings(), clip)


if __name__ == "__main__":
    main()
