"""One record of each person, from both sensors."""

import pytest

from tests.support.staging import Run, Stage, across, fall, walk_in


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


def test_records_that_nobody_read_for_long_hold_nobody_who_left_meanwhile():
    run = Run(Stage(across(seconds=4)))
    [person] = run.until(3).pipeline.people.everyone()
    person.is_off_screen = True
    run.until(130).pipeline.people.everyone()
    assert person.lost_at == pytest.approx(3, abs=0.2)
    assert run.until(133).pipeline.people.everyone() == []
