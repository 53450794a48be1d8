"""A sample of what `make eval-conditions` holds in full."""

import pytest

from camd import Settings
from camd.cli.main import main
from camd.tools.evaluation.conditions.condition import Condition
from camd.tools.evaluation.empty_scenes import evaluate_empty
from camd.tools.evaluation.playback import Playback
from tests.support.paths import CHECKOUT, FOOTAGE

pytestmark = pytest.mark.skipif(not FOOTAGE.is_dir(), reason="there is no footage at ../shared/footage")


@pytest.mark.parametrize(
    ("name", "scene"),
    [
        ("rain", "single/otb-crossing"),
        ("moving-light", "single/otb-subway"),
        ("grain", "masks/cdnet-office"),
        ("tree-shadows", "masks/sbi-caviar1"),
        ("foliage", "single/otb-subway"),
        ("pets", "masks/cdnet-office"),
    ],
)
def test_an_empty_scene_raises_nothing(name, scene):
    condition = Condition(name, source=str(FOOTAGE / "nuisance/infrared-deer.mp4"))
    playback = Playback(condition=condition).over((FOOTAGE / scene).name)
    assert evaluate_empty(Settings(), FOOTAGE / scene / "video.mp4", playback).false_alerts == 0


def test_walkers_in_rain_still_alert():
    words = ["--only", "tracking", "--condition", "rain:0.6", str(FOOTAGE / "tracking/pets09-s2l1")]
    assert main(["eval", "--floors", str(CHECKOUT / "benchmarks/rain-floors.toml"), *words]) == 0


def test_most_falls_are_found_in_heavy_grain():
    words = ["--only", "falls", "--condition", "grain:0.7", "--fps", "12.5", str(FOOTAGE / "falls")]
    assert main(["eval", "--floors", str(CHECKOUT / "benchmarks/grain-floors.toml"), *words]) == 0
