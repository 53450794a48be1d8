"""Le2i's falls, each with a television pasted near where the person lands. It shows falls too."""

from collections import Counter

import numpy as np

from benchmarks.command import two_workers
from benchmarks.footage import FOOTAGE
from camd import Event, Pipeline, load_settings
from rigs.views import confirmed, frames_of, held, pictures_of, with_television

PICTURE, SCREEN = np.array([320, 240]), np.array([96, 64])
PLACES = ("beside", "above", "behind half", "behind middle")
MODES = ("true", "false")
SLACK_S = 5  # A fall that is confirmed longer before the one without a television is not that fall.


def main() -> None:
    clips = [f"falls/{path.name}" for path in sorted(FOOTAGE.glob("falls/le2i-*.mp4"))]
    with two_workers() as pool:
        counts = sum(pool.map(try_clip, clips), Counter())
    print(f"Of {counts['falls']} falls that are found with no television: found, and false")
    for place in PLACES:
        cells = (f"screens={it}: {counts[place, it, True]:2} {counts[place, it, False]:2}" for it in MODES)
        print(f"  {place:14}", *cells, sep="  ")


def try_clip(clip: str) -> Counter:
    room = held(pictures_of.__wrapped__(clip), before=10, after=10)
    if not (plain := falls_in(room, "true")):
        return Counter()
    counts = Counter(falls=1)
    for place in PLACES:
        pictures = list(with_television(room, screen_at(place, plain[0])))
        for mode in MODES:
            verdicts = [is_same(fall, plain[0]) for fall in falls_in(pictures, mode)]
            counts[place, mode, True] += any(verdicts)
            counts[place, mode, False] += verdicts.count(False)
    return counts


def falls_in(pictures: list[np.ndarray], screens: str) -> list[Event]:
    pipeline = Pipeline(load_settings(overrides=[f"alerts.screens={screens}"]))
    return [event for event in confirmed(pipeline, frames_of(pictures)) if event.type == "fall"]


def screen_at(place: str, fall: Event) -> tuple[int, ...]:
    corner, size = np.reshape(fall.box, (2, 2)) * PICTURE
    middle = corner + size / 2
    inwards = np.sign(PICTURE[0] / 2 - middle[0])
    shifts = {
        "beside": (inwards * (size[0] + SCREEN[0]) / 2, 0),
        "above": (0, -(size[1] + SCREEN[1]) / 2),
        "behind half": (inwards * SCREEN[0] / 2, 0),
        "behind middle": (0, 0),
    }
    return (*np.clip(middle + shifts[place] - SCREEN / 2, 0, PICTURE - SCREEN).astype(int), *SCREEN)


def is_same(fall: Event, plain: Event) -> bool:
    """In time, and with its middle on the body."""
    (corner, size), (body, extent) = np.reshape(fall.box, (2, 2)), np.reshape(plain.box, (2, 2))
    is_on_body = (abs(corner + size / 2 - body - extent / 2) <= extent / 2).all()
    return bool(is_on_body) and fall.stream_time >= plain.stream_time - SLACK_S


if __name__ == "__main__":
    main()
