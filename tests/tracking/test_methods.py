"""Every selectable method, in the whole pipeline."""

import itertools
import subprocess
import sys
from functools import cache
from typing import get_args, get_type_hints

import numpy as np
import pytest

from camd import Frame, Pipeline, load_settings
from camd.config.analysis import TrackingSettings
from camd.errors import BudgetError
from camd.simulator.scene import SimulatedScene
from camd.tools.evaluation.tracking import score_occlusions, score_tracking
from camd.tracking.methods import APPEARANCES, ASSOCIATIONS, OCCLUSIONS

METHODS = {"occlusion": OCCLUSIONS, "association": ASSOCIATIONS, "appearance": APPEARANCES}
NAMES = [(key, name) for key, names in METHODS.items() for name in names]
SIZE = (320, 240)


@cache
def footage(seconds, people=None):
    scene = SimulatedScene(people=people, width=SIZE[0], height=SIZE[1], fps=10)
    indices = range(10 * seconds)
    truth = [(index + 1, *box) for index in indices for box in scene.boxes(index)]
    return [scene.frame(index) for index in indices], np.array(truth, float)


def play(frames, *profiles, overrides=()):
    pipeline, events, rows = Pipeline(load_settings(profiles=profiles, overrides=overrides)), [], []
    for number, frame in enumerate(frames, 1):
        events += pipeline.process(frame)
        rows += [(number, track.id, *np.multiply(track.box, SIZE * 2)) for track in pipeline.tracks()]
    return events + pipeline.finish(), np.array(rows)


@pytest.mark.parametrize("key", METHODS)
def test_the_settings_offer_exactly_the_methods_that_exist(key):
    assert set(get_args(get_type_hints(TrackingSettings)[key])) == set(METHODS[key])


@pytest.mark.parametrize(("key", "name"), NAMES)
def test_each_profile_selects_its_method_which_sees_the_fall(key, name):
    assert getattr(load_settings(profiles=[name]).tracking, key) == name
    events, _ = play(footage(20)[0], name)
    assert [event.state for event in events if event.type == "fall"] == ["suspected", "confirmed"]


@pytest.mark.parametrize("profiles", list(itertools.product(*METHODS.values())), ids="+".join)
def test_every_combination_fits_and_keeps_ids_through_a_crossing(profiles):
    frames, truth = footage(9)
    events, rows = play(frames, *profiles)
    score = score_tracking(truth, rows)
    assert "merged" in {event.state for event in events}
    assert score.mota > 75
    assert score.switches == 0


@pytest.mark.parametrize("name", ["particle", "swarm", "histogram", "covariance"])
def test_a_method_that_needs_more_is_refused_until_the_budget_is_raised(name):
    key = "occlusion" if name in OCCLUSIONS else "appearance"
    with pytest.raises(BudgetError, match=r"memory\.track_bytes is 1024\. Raise it to \d+"):
        Pipeline(load_settings(overrides=[f"tracking.{key}={name}"]))


@pytest.mark.parametrize("name", ["particle", "tabu-particle", "swarm"])
def test_searches_are_seeded_and_follow_a_crowd_more_closely_than_merge_split(name):
    frames, truth = footage(16, people=10)
    (events, rows), (again, _) = (play(frames, name, "tabu") for _ in range(2))
    assert events == again
    plain = score_occlusions(truth, play(frames, "merge-split", "tabu")[1])
    assert score_occlusions(truth, rows).score.mota > plain.score.mota


@pytest.mark.parametrize("particles", [1, 256])
@pytest.mark.parametrize(
    "profiles", [("particle", "histogram"), ("tabu-particle", "colour-sequence"), ("swarm", "covariance")]
)
def test_a_full_table_repeated_times_and_long_gaps_give_sound_boxes(profiles, particles):
    times = np.cumsum(
        np.random.default_rng(0).choice([0, 0.1, 0.1, 0.1, 0.2, 3], 120, p=[0.1, 0.3, 0.3, 0.2, 0.08, 0.02])
    )
    frames = [Frame(f.y, f.u, f.v, time) for f, time in zip(footage(16, people=10)[0], times, strict=False)]
    limits = [f"tracking.particles={particles}", "memory.track_bytes=9000", "memory.max_tracks=6"]
    events, rows = play(frames, *profiles, "tabu", overrides=limits)
    assert len(rows) > 100
    assert np.isfinite(rows).all()
    assert all(0 <= x <= 1 and 0 <= y <= 1 for event in events for _, x, y in event.trail)


def test_methods_that_are_not_selected_are_not_imported():
    script = "import sys, camd; camd.Pipeline(); print(*sys.modules)"
    imported = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    defaults = TrackingSettings()
    unused = {METHODS[key][name].split(":")[0] for key, name in NAMES if name != getattr(defaults, key)}
    unused -= {"camd.tracking.occlusion.merge_split"}  # straight-through falls back on it
    assert imported & {*unused, "camd.tracking.trails", "camd.tracking.appearance.patches"} == set()
