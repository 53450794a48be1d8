"""Falls on scripted scenes, through acknowledgements, darkness, outages and restarts."""

import numpy as np
import pytest

from camd import Pipeline, load_settings
from camd.alerts.saved import SavedAlerts
from camd.runtime.store import Store
from tests.support.ceiling import Ceiling
from tests.support.staging import Run, Stage, across, dim, fall, visit

HERE = (0.45, 0.8)
LYING = [(0, *HERE, 1), (9999, *HERE, 1)]
ROUND_FALL = [
    (1, -2.5, -2.3, 0),
    (3.5, -0.3, -2.3, 0),
    (3.85, -0.3, -2.3, 0.35),
    (4.1, -0.3, -2.3, 1),
    (20, -0.3, -2.3, 1),
]
RAISED = [("suspected", "rapid-drop"), ("confirmed", "rapid-drop")]
ANSWERED = [*RAISED, ("cleared", "acknowledged")]


def watching(*routes, **options):
    return Run(Stage(*routes, **options), alerts={"armed": False})


def story(run):
    return [(event.state, event.evidence[0]) for event in run.of("fall")]


def gets_up(at):
    return [(at, *HERE, 1), (at + 1.5, *HERE), (at + 3, *HERE), (at + 8, 1.1, 0.8)]


def answered(run, at=12):
    run.until(at).pipeline.acknowledge()
    return run.until(at + 1)


def restarted(before, folder, *routes, room=None):
    store, after = Store(folder), watching(*routes)
    SavedAlerts(store, before.pipeline.alerts).save()
    SavedAlerts(store, after.pipeline.alerts).load()
    if room is not None:
        after.pipeline.restore_room(room)
        after.pipeline.size_samples = before.pipeline.size_samples
    return after


@pytest.fixture(scope="module")
def empty_room():
    return watching(across()).until(15).pipeline.export_room()


def test_getting_up_after_an_acknowledgement_is_published():
    run = answered(watching([*fall(until=20), *gets_up(20)])).until(30)
    assert story(run) == [*ANSWERED, ("cleared", "rose")]
    assert len({event.incident for event in run.of("fall")}) == 1


def test_a_suspected_fall_is_confirmed_in_spite_of_an_acknowledgement():
    run = watching(fall()).until(7.8)
    assert story(run) == RAISED[:1]
    run.pipeline.acknowledge()
    assert story(run.until(12)) == RAISED and len(run.pipeline.state().open_alerts) == 1


def test_a_collapse_that_is_acknowledged_at_once_is_not_raised_again():
    run, tenths = watching(fall(seconds=8)), 350
    while not run.until((tenths := tenths + 1) / 10).of("fall"):
        assert tenths < 500
    run.pipeline.acknowledge()
    assert story(run.until(60)) == [("confirmed", "lying"), ("cleared", "acknowledged")]


@pytest.mark.parametrize("spot", [HERE, (0.45, 0.84), (0.55, 0.82), (0.4, 0.76), (0.62, 0.8)])
def test_an_acknowledged_fall_does_not_hide_a_helpers_own(spot):
    helper = [(14, 1.1, spot[1]), (18, *spot), (20, *spot), (20.6, *spot, 1), (9999, *spot, 1)]
    run = answered(watching(fall(), helper)).until(60)
    first, second = run.of("fall", "confirmed")
    assert second.stream_time > 20 and second.incident != first.incident
    assert [it.incident for it in run.pipeline.state().still_down] == [first.incident]


@pytest.mark.parametrize("tilt", [0, 0.5], ids=["standing by", "bending over"])
def test_a_helper_who_comes_and_goes_changes_nothing_after_an_acknowledgement(tilt):
    run = answered(watching(fall(), visit(14, tilt))).until(80)
    assert story(run) == ANSWERED and len(run.pipeline.state().still_down) == 1


def test_a_false_alarm_does_not_ring_again_and_hides_no_fall_on_the_same_spot():
    helper = [(60, 1.1, HERE[1]), (64, *HERE), (66, *HERE), (66.6, *HERE, 1), (9999, *HERE, 1)]
    run = watching(fall(), helper).until(12)
    run.pipeline.acknowledge_now(None, "Anna", is_false=True)
    run.pipeline.alerts.pass_time(3600, 12, 0)
    assert story(run.until(59)) == ANSWERED and run.pipeline.state().still_down == []
    assert len({it.incident for it in run.until(100).of("fall", "confirmed")}) == 2


def dark_spell(time, planes):
    dim(planes, 0.02 if 15 < time < 40 else 1)


def cropped(time, planes):
    if time > 15:
        planes[:] = planes[:, :120, :160].repeat(2, axis=1).repeat(2, axis=2)


@pytest.mark.parametrize("change", [dark_spell, cropped])
def test_a_new_background_does_not_end_an_acknowledged_fall(change):
    run = answered(watching(fall(), effects=[change])).until(70)
    assert story(run) == ANSWERED and len(run.pipeline.state().still_down) == 1


@pytest.mark.parametrize("change", [dark_spell, cropped])
def test_a_fall_that_was_confirmed_in_an_outage_stays_open_whatever_the_camera_shows_next(change):
    run = watching(fall(), effects=[lambda time, planes: change(time + 7.3, planes)]).until(7.7)
    run.pipeline.alerts.pass_time(60, 7.7, 0, has_picture=False)
    run.pipeline.alerts.repeat_due()
    assert story(run.until(30)) == [RAISED[0], ("confirmed", "no-picture")]


def test_darkness_does_not_end_a_suspicion():
    run = watching(fall(), effects=[lambda time, planes: dim(planes, 0.02 if time > 7.8 else 1)])
    assert story(run.until(70)) == RAISED


@pytest.mark.parametrize("has_room", [True, False], ids=["with the empty room", "without it"])
def test_a_restart_raises_no_second_fall_and_sees_them_get_up(tmp_path, empty_room, has_room):
    before = watching(fall()).until(12)
    after = restarted(before, tmp_path, [LYING[0], *gets_up(50)], room=empty_room if has_room else None)
    assert story(after.until(49)) == [("confirmed", "restart")]
    assert story(after.until(60))[1:] == [("cleared", "rose")]
    assert {event.incident for event in after.of("fall")} == {before.of("fall")[0].incident}


@pytest.mark.parametrize("has_room", [True, False], ids=["with the empty room", "without it"])
def test_still_down_outlives_a_restart_and_a_passer_by(tmp_path, empty_room, has_room):
    before = answered(watching(fall()))
    after = restarted(before, tmp_path, LYING, across(0.82, start=5), room=empty_room if has_room else None)
    assert story(after.until(50)) == []
    assert after.pipeline.state().still_down == before.pipeline.state().still_down != []


def test_a_store_that_is_read_after_the_same_person_was_raised_again_leaves_one_alert(tmp_path):
    store, before, after = Store(tmp_path), watching(fall()).until(12), watching(fall()).until(12)
    SavedAlerts(store, before.pipeline.alerts).save()
    SavedAlerts(store, after.pipeline.alerts).load()
    assert story(after.until(20)) == [*RAISED, ("cleared", "restart")]
    assert [it.state for it in after.pipeline.state().open_alerts] == ["confirmed"]


def test_on_a_panorama_a_fall_at_the_place_of_an_earlier_runs_is_that_one(tmp_path):
    def incidents(run_id):
        pipeline = Pipeline(load_settings(profiles=["fisheye"]), run_id)
        (saved := SavedAlerts(store, pipeline.alerts)).load()
        events = [event for frame in Ceiling(ROUND_FALL).frames(9) for event in pipeline.process(frame)]
        saved.save()
        return {event.incident for event in events if event.type == "fall"}

    store = Store(tmp_path)
    [first] = incidents("first")
    assert incidents("second") == {first}


def test_someone_who_left_while_camd_was_stopped_is_no_longer_still_down(tmp_path, empty_room):
    after = restarted(answered(watching(fall())), tmp_path, room=empty_room)
    assert story(after.until(10)) == [("cleared", "gone")] and after.pipeline.state().still_down == []


def test_a_ninth_fall_is_counted_once_and_raised_when_there_is_room():
    spots = [(x, y) for y in (0.95, 0.75, 0.55) for x in (0.12, 0.42, 0.72)]
    routes = [
        [(at, x - 0.08, y), (at + 2, x, y), (at + 3, x, y), (at + 3.6, x, y, 1), (999, x, y, 1)]
        for at, (x, y) in zip(np.arange(1, 50, 5), spots, strict=False)
    ]
    routes[6][-1:] = [(90, *spots[6], 1), (91.5, *spots[6]), (999, *spots[6])]
    run = watching(*routes, size=0.8).until(88)
    assert (len(run.pipeline.state().open_alerts), run.pipeline.counters()["falls_refused"]) == (8, 1)
    assert len({event.incident for event in run.until(100).of("fall", "confirmed")}) == 9
