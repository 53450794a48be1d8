import pytest

from camd.events import Track
from camd.web.framing import Framing

STEP = 0.25


def walk(
    top, bottom, seconds=8, start=0.1, end=0.8, posture="stand", confidence=0.9, occluded=False, width=0.1
):
    steps = round(seconds / STEP)
    lefts = [start + (end - start) * step / steps for step in range(steps)]
    return [[Track(1, (left, top, width, bottom - top), posture, confidence, occluded)] for left in lefts]


def empty(seconds):
    return [[]] * round(seconds / STEP)


def judged(frames, is_round=False):
    framing = Framing(is_round)
    for tracks in frames:
        framing.see(tracks, STEP)
    return framing.verdict, framing.fault


WALKS = {
    "across the room": (walk(0.3, 0.8), "whole", None),
    "and out again": (walk(0.3, 0.8) + empty(60), "whole", None),
    "standing in one place": (walk(0.3, 0.8, end=0.1), "walking", None),
    "aimed too high": (walk(0.5, 1), "feet", "feet"),
    "aimed too low": (walk(0, 0.5), "head", "head"),
    "too close": (walk(0, 1), "both", "both"),
    "too close to look like a person": (walk(0, 1, confidence=0.1, posture="lie"), "both", "both"),
    "a trunk taken for sitting": (walk(0.6, 1, posture="sit"), "feet", "feet"),
    "too far": (walk(0.4, 0.56), "small", "small"),
    "just large enough": (walk(0.4, 0.57), "whole", None),
    "coming in at the bottom": (walk(0.5, 1, seconds=5), "walking", None),
    "in at the bottom, then across": (walk(0.5, 1, seconds=4) + walk(0.3, 0.8), "whole", None),
    "waiting at the side": (walk(0.5, 1, 30, start=0, end=0), "waiting", None),
    "across, then long by the lens": (walk(0.3, 0.8) + walk(0.5, 1, 60, end=0.1), "whole", "feet"),
    "whole only in one corner": (walk(0.3, 0.8, end=0.3) + walk(0.5, 1), "feet", "feet"),
    "sitting is not small": (walk(0.4, 0.5, posture="sit"), "waiting", None),
    "lying at the bottom": (walk(0.8, 1, posture="lie"), "waiting", None),
    "hidden": (walk(0.3, 0.8, occluded=True), "waiting", None),
    "a cat": (walk(0.3, 0.8, seconds=20, confidence=0.2), "nobody", None),
    "nobody yet": (empty(10), "waiting", None),
    "nobody for long": (empty(20), "nobody", None),
}
ROUND_WALKS = {
    "out to the rim": (walk(0.7, 1), "whole", None),
    "sideways on the picture": (walk(0.48, 0.53, width=0.15), "whole", None),
    "too far": (walk(0.1, 0.15, width=0.03), "small", "small"),
}


@pytest.mark.parametrize(("frames", "verdict", "fault"), WALKS.values(), ids=WALKS)
def test_a_walk_is_judged(frames, verdict, fault):
    assert judged(frames) == (verdict, fault)


@pytest.mark.parametrize(("frames", "verdict", "fault"), ROUND_WALKS.values(), ids=ROUND_WALKS)
def test_a_round_picture_has_no_edges_and_no_upright(frames, verdict, fault):
    assert judged(frames, is_round=True) == (verdict, fault)
