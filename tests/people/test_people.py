"""One record of each person, from both sensors."""

import pytest

from camd.people.people import KEEP_LOST_AT_SCREEN_S
from tests.support.staging import Run, Stage, across, fall, stay, walk_in


def test_someone_who_walks_in_and_falls_is_one_record_with_a_track_and_a_body():
    run = Run(Stage(fall()))
    [walking] = run.until(4).pipeline.people.everyone()
    assert (walking.posture, walking.is_person) == ("stand", True)
    [lying] = run.until(12).pipeline.people.everyone()
    assert lying is walking and lying.posture == "lie" and lying.body and lying.lost_at is None
    assert lying.box == run.pipeline.tracks()[0].box


def test_where_someone_vanished_is_kept_for_a_moment():
    run, seen = Run(Stage(walk_in(0.6))), set()
    for tenths in range(30, 150):
        seen |= set(run.until(tenths / 10).pipeline.people.everyone())
    [person] = seen
    assert person.lost_at and person.vanished and person.box[0] == pytest.approx(0.6, abs=0.15)
    assert run.pipeline.people.everyone() == []


def test_records_that_are_seldom_read_never_take_someone_who_left_for_just_lost():
    run = Run(Stage(across(seconds=4)))
    [person] = run.until(3).pipeline.people.everyone()
    person.is_off_screen = True
    [ended] = [it for it in run.until(20).events if it.state == "end"]
    assert 3 <= person.lost_at <= ended.stream_time
    assert run.until(person.lost_at + KEEP_LOST_AT_SCREEN_S - 1).pipeline.people.everyone() == [person]
    assert run.until(person.lost_at + KEEP_LOST_AT_SCREEN_S + 1).pipeline.people.everyone() == []


def test_rests_know_of_a_helper_though_nobody_sits_or_lies():
    run = Run(Stage(stay(x=0.6), [(6, -0.1, 0.8), (10, 0.42, 0.8), (99, 0.42, 0.8)]))
    both = (0.35, 0.4, 0.3, 0.4)
    assert run.until(6).pipeline.people.rests.is_alone(both)
    assert not run.until(14).pipeline.people.rests.is_alone(both)
