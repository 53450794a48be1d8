from types import SimpleNamespace

import numpy as np
import pytest

from camd import Pipeline
from camd.scene.background.returns import note_returns, times_before, wipe_strands
from camd.scene.swaying import MIN_FOLIAGE_SWAY, is_rooted, sway
from camd.tools.evaluation.conditions.condition import Condition
from tests.support.staging import Stage


def returns_after(pattern):
    returns = np.zeros(1, np.uint8)
    for tick in pattern:
        note_returns(np.array([tick == "#"], np.uint8), returns, 1)
    return returns[0]


@pytest.mark.parametrize(
    ("pattern", "least", "most"),
    [("#", 0, 0), ("#" * 99, 0, 0), ("#.#", 0.8, 1), ("#" + "." * 30 + "#", 0, 0), ("#." * 99 + "#", 5, 7)],
)
def test_earlier_comings_are_counted_and_fade(pattern, least, most):
    assert least <= times_before(int(returns_after(pattern))) <= most


def ticks_shown(pattern, tone):
    """Of one pixel behind a web, on a ground of 100."""
    luma, ground, returns = (np.full(1, it, np.uint8) for it in (tone, 100, 0))
    shown = ""
    for tick in pattern:
        mask = np.array([tick == "#", 1], np.uint64)
        wipe_strands(luma, ground, returns, mask)
        note_returns(mask[:1].astype(np.uint8), returns, 1)
        shown += ".#"[mask[0]]
    return shown


def test_behind_a_web_only_light_that_comes_back_is_wiped_and_what_stays_shows():
    assert ticks_shown("##.##.##", 200) == "##......"
    assert ticks_shown("##.##.##", 40) == "##.##.##"
    assert ticks_shown("#." + "#" * 99, 200)[20:] == "#" * 81


@pytest.mark.parametrize(
    ("pattern", "tone", "noise", "sways"),
    [
        ("#.#", 60, 20, True),
        ("#", 60, 20, False),
        ("#.#", 60, 12, False),
        ("#.#", 200, 20, False),
        ("#.#.#.#.#", 200, 12, True),
    ],
    ids=["a branch", "someone in its colour", "someone on the spot", "a busy path", "a branch's tip"],
)
def test_sway_needs_returns_and_the_colours_nearby(pattern, tone, noise, sways):
    ground, labels = np.full((3, 60, 240), 128, np.uint8), np.zeros((60, 240), np.uint8)
    picture = ground.copy()
    ground[0, :, 90:100], picture[0, :, 100:110], labels[:, 100:110] = 60, tone, 1
    box = SimpleNamespace(left=100, top=-5, right=110, bottom=65, noise=noise)
    assert (sway(box, labels, labels * returns_after(pattern), picture, ground) > MIN_FOLIAGE_SWAY) == sways


@pytest.mark.parametrize(
    ("swayed", "x", "rooted"), [(0.2, 0, False), (0.23, 60, True), (0.23, 130, False), (1, 130, True)]
)
def test_what_sways_more_plainly_may_swing_further(swayed, x, rooted):
    assert is_rooted(swayed, SimpleNamespace(x=x, y=0, origin_x=0, origin_y=0), 240) == rooted


@pytest.mark.parametrize("seed", [0, 7, 11, 14, 23])
def test_branches_that_sway_from_the_first_frame_are_no_trespass(seed):
    stage, disturb, pipeline = Stage(), Condition("foliage", 1.0, seed).start(), Pipeline()
    events = [event for index in range(50) for event in pipeline.process(disturb(stage.frame(index)))]
    assert not [event for event in events if event.is_alert]
