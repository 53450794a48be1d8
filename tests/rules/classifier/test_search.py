"""When the whole picture is searched, and what becomes of someone who is found."""

import pytest

from tests.support.scripted_classifier import Scripted, ScriptedRun
from tests.support.staging import Stage, across, dim, fall, paint, walk_in

BODY = (0.3, 0.7, 0.6, 0.9)
ROUND_BODY = [[0.2, 0.6], [0.7, 0.6], [0.7, 1.0], [0.2, 1.0]]


def empty(*routes, effects=()):
    return ScriptedRun(Stage(*routes, effects=effects, fps=5), Scripted(lambda time: "thing"))


def lying_until(end, *routes, then="thing", effects=(), **tables):
    """Someone lies there from the first frame, so silhouettes take them for the floor."""
    client = Scripted(lambda time: "lying" if time < end else then, lambda time: BODY if time < end else None)
    props = [lambda time, planes: paint(planes, BODY) if time < end else None]
    return ScriptedRun(Stage(*routes, props=props, effects=effects, fps=5), client, **tables)


def light(start, end, gain):
    return lambda time, planes: dim(planes, gain if start <= time < end else 1)


def test_an_empty_room_in_steady_light_is_searched_once():
    run = empty().until(600)
    assert (run.client.searches, run.client.looks) == ([pytest.approx(5, abs=0.3)], [])
    assert run.pipeline.counters()["classifier_looks"] == 1


def test_someone_who_walks_through_causes_no_search():
    assert len(empty(across(start=10)).until(60).client.searches) == 1


def test_a_change_of_light_is_searched_after_and_darkness_is_not_searched():
    _, after_dark = empty(effects=[light(20, 50, 0.03)]).until(80).client.searches
    assert 54 < after_dark < 60


def test_a_gap_in_the_pictures_is_searched_after():
    run = empty().until(20)
    run._index += 3 * run.stage.fps
    assert len(run.until(35).client.searches) == 2


def test_someone_who_vanishes_in_the_room_is_searched_for():
    route = [*walk_in(start=10), (15, 0.45, 0.8)]
    _, after = empty(route).until(40).client.searches
    assert 19 < after < 25


def test_a_flashing_light_delays_searches_but_drops_none():
    flashes = [light(start, start + 10, 0.03) for start in range(20, 300, 20)]
    searches = empty(effects=flashes).until(500).client.searches
    assert len(searches) == 7 and searches[-1] > 300


def test_someone_lying_from_the_start_rings_after_the_wait_for_a_collapse():
    [ring] = lying_until(999).until(60).rings
    left, top, width, height = ring.box
    assert ring.stream_time == pytest.approx(35, abs=1) and ring.evidence[-2:] == ("seen-lying", "searched")
    assert (left, top, left + width, top + height) == pytest.approx(BODY, abs=0.1)


def test_someone_who_is_up_by_the_second_search_rings_nobody():
    assert not lying_until(20).until(70).rings


@pytest.mark.parametrize(("routes", "ring_s"), [([], 35), ([across(y=0.5, start=15)], 70)])
def test_a_weak_finding_is_put_off_while_someone_walks_about(routes, ring_s):
    run = lying_until(999, *routes)
    run.client.at_place = lambda time: {"lying": 0.55}
    assert [round(ring.stream_time / 5) * 5 for ring in run.until(80).rings] == [ring_s]


def test_someone_found_just_before_the_light_goes_out_rings():
    assert len(lying_until(999, effects=[light(10, 999, 0.03)]).until(60).rings) == 1


@pytest.mark.parametrize(
    "tables",
    [
        {"zone": [{"name": "bed", "points": ROUND_BODY, "resting": True}]},
        {"ignore": [{"points": ROUND_BODY}]},
    ],
)
def test_resting_places_and_masks_are_left_out(tables):
    run = lying_until(999, **tables).until(60)
    assert not run.rings and not run.client.looks


def test_a_search_does_not_delay_a_fall():
    client = Scripted(lambda time: "lying", lambda time: BODY)
    [ring] = ScriptedRun(Stage(fall(at=12), fps=5), client).until(70).rings
    assert ring.stream_time < 22 and "rapid-drop" in ring.evidence


def test_further_looks_tell_that_they_have_got_up():
    run = lying_until(60, across(y=0.5, start=62)).until(100)
    assert run.of("fall")[-1].evidence == ("rose",) and not run.pipeline.state().open_alerts


@pytest.mark.parametrize(
    ("then", "routes"),
    [("thing", []), *((seen, [across(y=0.5, start=62)]) for seen in ("upright", "low", "unreadable", None))],
)
def test_nothing_less_than_a_clear_floor_and_someone_seen_elsewhere_ends_it(then, routes):
    run = lying_until(60, *routes, then=then).until(110)
    assert len(run.rings) == 1 and run.pipeline.state().open_alerts
