"""What each of the classifier's answers does to a fall that silhouettes would confirm."""

import random
from functools import cache

import pytest

from camd.feedback import MAX_FALLS
from tests.support.scripted_classifier import Scripted, ScriptedRun
from tests.support.staging import Run, Stage, across, dim, fall

UNSURE = {"lying": 0.45, "furniture": 0.5}


def always(seen):
    return lambda time: seen


def fallen(at_place, *others, effects=(), delay_s=0.0, route=None):
    stage = Stage(route or fall(), *others, effects=effects, fps=5)
    return ScriptedRun(stage, Scripted(at_place, delay_s=delay_s))


@cache
def unaided_s():
    """When silhouettes alone confirm the fall."""
    return Run(Stage(fall(), fps=5)).until(20).of("fall", "confirmed")[0].stream_time


def dark(start, end=1e9):
    return lambda time, planes: dim(planes, 0.03 if start <= time < end else 1)


@pytest.mark.parametrize(
    ("seen", "word"),
    [
        ("lying", "seen-lying"),
        (UNSURE, "seen-unclear"),
        ("unreadable", "seen-unclear"),
        ({"lying": 0.25, "pet": 0.7}, "seen-unclear"),
    ],
)
def test_on_the_floor_or_unsure_rings_as_silhouettes_would(seen, word):
    run = fallen(always(seen)).until(20)
    [ring] = run.rings
    assert (ring.stream_time, ring.evidence[-1]) == (unaided_s(), word)
    assert run.client.woken[0] < run.client.looks[0]


def test_no_answer_rings_after_ten_seconds():
    [ring] = fallen(always(None)).until(30).rings
    assert ring.stream_time - unaided_s() == pytest.approx(10, abs=0.3) and ring.evidence[-1] == "no-answer"


def test_a_failed_model_is_not_waited_for():
    run = fallen(always("furniture"))
    run.client.has_failed = True
    assert [(it.stream_time, it.evidence[-1]) for it in run.until(20).rings] == [(unaided_s(), "no-answer")]


def test_an_answer_that_comes_too_late_ends_nothing():
    run = fallen(always("furniture"), delay_s=15).until(60)
    assert len(run.rings) == 1 and not run.of("fall", "cleared")


def test_someone_who_stays_low_rings_after_ninety_seconds():
    run = fallen(always("low")).until(110)
    [ring], [_, held] = run.rings, run.of("fall", "suspected")
    assert held.evidence[-2:] == ("held-back", "seen-low") and held.incident == ring.incident
    assert 85 < ring.stream_time - unaided_s() <= 90 and ring.evidence[-2:] == ("seen-low", "waited")
    assert run.client.looks[-1] > ring.stream_time - 1


def test_someone_who_crouches_and_gets_up_rings_nobody():
    route = [*fall(until=40), (42, 0.45, 0.8, 0), (46, 1.2, 0.8, 0)]
    run = fallen(lambda time: "low" if time < 41 else "thing", route=route).until(150)
    assert not run.rings and run.of("fall")[-1].evidence == ("rose",)


@pytest.mark.parametrize("seen", ["furniture", "upright", "pet", "screen"])
def test_what_is_plainly_harmless_is_listed_once_and_looked_at_ever_less_often(seen):
    run = fallen(always(seen)).until(200)
    assert run.states("fall") == ["suspected", "suspected", "cleared"]
    assert run.of("fall")[-1].evidence[0] == "held-back" and run.of("fall")[-1].box
    assert [round(time - unaided_s()) for time in run.client.looks] == [0, 60, 180]
    assert not run.pipeline.state().open_alerts


def test_a_slide_from_furniture_to_the_floor_is_looked_at_and_rings():
    route = [*fall(until=30), (31, 0.5, 0.9, 1), (999, 0.5, 0.9, 1)]
    [ring] = fallen(lambda time: "furniture" if time < 31 else "lying", route=route).until(45).rings
    assert ring.stream_time < 40 and ring.evidence[-1] == "seen-lying"


def test_one_wrong_look_among_many_does_not_ring():
    run = fallen(lambda time: "lying" if len(run.client.looks) == 2 else "furniture")
    assert not run.until(100).rings and len(run.client.looks) >= 3


@pytest.mark.parametrize(("effects", "word"), [([dark(30)], "too-dark"), ([], "no-answer")])
def test_quiet_needs_fresh_looks(effects, word):
    [ring] = fallen(lambda time: "furniture" if time < 30 else None, effects=effects).until(90).rings
    assert ring.evidence[-1] == word


def test_a_blink_of_darkness_does_not_ring():
    assert not fallen(always("furniture"), effects=[dark(30, 33)]).until(80).rings


def test_a_thing_where_someone_went_down_is_not_believed():
    [ring] = fallen(always("thing")).until(110).rings
    assert ring.evidence[-2:] == ("seen-thing", "waited")


def test_a_thing_is_believed_once_someone_is_seen_elsewhere_and_in_the_end_gets_no_looks():
    run = fallen(always("thing"), across(y=0.5, start=20, leftward=True)).until(260)
    looks = len(run.client.looks) + len(run.client.searches)
    assert not run.until(700).rings and not run.pipeline.state().open_alerts
    assert len(run.client.looks) + len(run.client.searches) <= looks + 2


def test_a_thing_that_moves_is_not_believed():
    stirring = [(40 + step, 0.45 + 0.015 * (step % 2), 0.8, 1) for step in range(120)]
    route = [*fall(until=39), *stirring]
    [ring] = fallen(always("thing"), across(y=0.5, start=20, leftward=True), route=route).until(150).rings
    assert ring.evidence[-2:] == ("seen-thing", "waited")


def test_quiet_places_never_take_the_room_of_a_fall():
    run = fallen(always("lying")).until(3)
    places = run.pipeline._stages.rules.falls.places
    run.pipeline._stages.rules.falls.review = lambda place, report: [] if place["quiet"] else [report]
    places["subject"], places["quiet"] = range(100, 100 + MAX_FALLS), True
    assert len(run.until(20).rings) == 1


@pytest.mark.parametrize("seed", range(12))
def test_whatever_it_answers_a_raised_alert_stands_and_a_lying_person_rings(seed):
    dice = random.Random(seed)
    answers = ["lying", "low", "furniture", "upright", "thing", "pet", "screen", UNSURE, None]
    run = fallen(lambda time: dice.choice(answers) if time < 20 or run.rings else "lying", delay_s=seed % 4)
    [ring] = run.until(110).rings
    assert not [it for it in run.of("fall", "cleared") if it.stream_time >= ring.stream_time]
