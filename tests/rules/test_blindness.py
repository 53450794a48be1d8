"""Whenever a person would not be seen camd says so, and an ordinary night rings nobody."""

import numpy as np
import pytest

from camd import Pipeline, Recording
from camd.rules.blindness import rule
from camd.tools.evaluation.conditions.condition import Condition
from tests.support.paths import FOOTAGE
from tests.support.staging import Run, Stage, across, dim
from tests.support.views import confirmed, frames_of, held, needs_footage, pictures_of

NOISE = np.random.default_rng(0).normal(0, 1, (7, 240, 320))


def night(gain, grain):
    def change(time, planes):
        dim(planes, gain)
        planes[0] = np.clip(planes[0] + grain * NOISE[round(10 * time) % len(NOISE)], 0, 255)

    return change


def veil(time, planes):
    planes[0] = 130 + planes[0] // 4


def dazzle(time, planes):
    dim(planes, 8)


def during(change, *spells):
    return lambda time, planes: change(time, planes) if any(a <= time < b for a, b in spells) else None


@pytest.mark.parametrize(("change", "cause"), [(night(0.3, 14), "grain"), (dazzle, "glare")])
def test_blindness_from_the_start_is_said_raised_and_cleared(change, cause):
    run = Run(Stage(effects=[during(change, (0, 9))], fps=5)).until(4)
    assert (run.pipeline.state().blind, run.events) == (cause, [])
    raised, cleared = run.until(20).of("tamper")[:2]
    assert raised.evidence == (cause,) and 6 <= raised.stream_time < 8
    assert (cleared.state, cleared.incident) == ("cleared", raised.incident)
    assert run.pipeline.state().blind is None


def test_with_tamper_off_only_the_state_says_it():
    run = Run(Stage(effects=[dazzle], fps=2), alerts={"tamper": False}).until(15)
    assert (run.pipeline.state().blind, run.events) == ("glare", [])


@pytest.mark.parametrize(("change", "cause"), [(night(0.08, 3), "dark"), (veil, "haze")])
def test_a_dark_or_pale_night_is_only_said_but_a_whole_day_is_raised(change, cause, monkeypatch):
    monkeypatch.setattr(rule, "LONGEST_NIGHT_S", 40)
    run = Run(Stage(effects=[during(change, (5, 35), (50, 999))], fps=2)).until(34)
    assert run.pipeline.state().blind == cause
    assert run.until(49).pipeline.state().blind is None
    assert run.until(85).events == []
    assert [event.evidence for event in run.until(95).of("tamper")] == [(cause,)]


def test_grain_that_comes_every_night_is_raised_once_a_week(monkeypatch):
    monkeypatch.setattr(rule, "WEEK_S", 80)
    nights = [(start, start + 15) for start in (5, 35, 65, 95)]
    run = Run(Stage(effects=[during(night(0.3, 14), *nights)], fps=2)).until(49)
    assert run.pipeline.state().blind == "grain"
    assert [event.stream_time // 30 for event in run.until(110).of("tamper", "confirmed")] == [0, 3]


def test_a_dim_scene_with_a_little_grain_is_not_blind():
    run = Run(Stage(across(), effects=[night(0.6, 3)], fps=5)).until(12)
    assert (run.pipeline.state().blind, run.of("tamper")) == (None, []) and run.of("trespass")


@needs_footage
@pytest.mark.parametrize("clip", ["le2i-coffee-09", "le2i-home-01", "urfd-fall-03"])
def test_a_web_that_lights_up_ends_no_fall(clip):
    pipeline, web = Pipeline(), Condition("web", 0.5).over(clip).start()
    events = []
    for frame in frames_of(held(pictures_of(f"falls/{clip}.mp4"), 5, 50)):
        has_rung = any(it.state == "confirmed" for it in events)
        events += [it for it in pipeline.process(web(frame) if has_rung else frame) if it.type == "fall"]
    assert pipeline.blind == "web" and events[-1].state == "confirmed"
    assert len({it.incident for it in events}) == 1


@needs_footage
@pytest.mark.parametrize("clip", ["le2i-coffee-09", "le2i-home-01", "urfd-fall-03"])
@pytest.mark.parametrize(("name", "strength"), [("web", 0.3), ("web", 1.0), ("grain", 0.4), ("grain", 1.0)])
def test_each_real_fall_is_found_or_camd_has_said_that_it_is_blind(clip, name, strength):
    disturb = Condition(name, strength).over(clip).start()
    frames = frames_of(held(pictures_of(f"falls/{clip}.mp4"), 5, 7))
    alerts = confirmed(Pipeline(), map(disturb, frames))
    assert any(alert.type == "fall" or alert.evidence == (name,) for alert in alerts)


@needs_footage
@pytest.mark.parametrize("clip", ["night-walker", "infrared-deer", "waving-trees"])
def test_ordinary_hard_footage_raises_no_tamper(clip):
    with Recording(FOOTAGE / f"nuisance/{clip}.mp4") as recording:
        assert "tamper" not in [alert.type for alert in confirmed(Pipeline(), recording)]
