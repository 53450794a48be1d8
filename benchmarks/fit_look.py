"""Fits the second look's weights, and scores each room with weights that never saw it.

The weights are those of camd/rules/second_look/reading.py. A search is judged by its likeliest skeleton. The
signs and thresholds were chosen with every room in view, so the left-out scores still flatter camd.
"""

from collections.abc import Sequence

import numpy as np

from benchmarks import lying_at_start
from benchmarks.command import labels_parser, two_workers
from benchmarks.fitting import Example, print_scores, regress
from benchmarks.look_examples import Examples, examples_in
from camd import load_settings
from camd.rules.second_look import reading
from camd.tools.evaluation.datasets import RoomClip, read_room_labels
from camd.tools.evaluation.rooms import RoomOutcome, try_clip

# What a false alarm costs, in misses. Bodies are asked about all day, and the room is searched once.
FALSE_ON_A_BODY, FALSE_UNAIDED = 5.0, 3.0
ROUNDS = 4
Weights = tuple[dict[str, float], dict[str, float]]


def main() -> None:
    clips = read_room_labels(labels_parser("fit_look", __doc__).parse_args().labels)
    with two_workers() as pool:
        examples = list(pool.map(examples_in, clips))
        print("all rooms:", *fit(examples))
        left_out = {room: fit(examples, without=room) for room in {clip.room for clip in clips}}
        outcomes, alerts = zip(*pool.map(_try_with, clips, [left_out[c.room] for c in clips]), strict=True)
    print_scores(outcomes)
    lying_at_start.print_alerts(clips, alerts)


def fit(examples: Sequence[Examples], without: str | None = None) -> Weights:
    def fitted(names: dict[str, float], found: list[Example], cost: float) -> dict[str, float]:
        kept = [it._replace(worth=1.0 if it.is_down else cost) for it in found if it.room != without]
        return dict(zip(names, regress(kept, np.zeros(0)), strict=True))

    # A search stands or falls by its likeliest skeleton, and which that is depends on the weights.
    searches = [search for each in examples for search in each.searches if search]
    unaided = dict.fromkeys(reading.UNAIDED, 0.0) | {"drift": -1.0}
    for _ in range(ROUNDS):
        weights = list(unaided.values())
        likeliest = [search[np.argmax([it.signs @ weights for it in search])] for search in searches]
        unaided = fitted(unaided, likeliest, FALSE_UNAIDED)
    on_a_body = [it for each in examples for it in each.on_a_body]
    return fitted(reading.ON_A_BODY, on_a_body, FALSE_ON_A_BODY), unaided


def _try_with(clip: RoomClip, weights: Weights) -> tuple[RoomOutcome, float | None]:
    reading.ON_A_BODY, reading.UNAIDED = weights
    settings = load_settings(profiles=["second-look"])
    return try_clip(settings, clip), lying_at_start.first_alert(settings, clip)


if __name__ == "__main__":
    main()
