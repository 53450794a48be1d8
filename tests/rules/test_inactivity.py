"""The inactivity alert on scripted scenes. A route that stops mid-yard is someone who drops out of sight."""

from datetime import datetime, timezone

import msgspec
import pytest

from camd import Pipeline, load_settings
from camd.rules.inactivity import rule
from tests.support.ceiling import Ceiling, circling
from tests.support.staging import Run, Stage, across, dim, paint, settings_of, stay, walk_in

VANISHING = walk_in(0.6)
ROUND_THE_END = [[0.45, 0.5], [0.75, 0.5], [0.75, 0.9], [0.45, 0.9]]
DAYTIME = [{"start": "08:00", "end": "22:00"}]


def watching(stage, epoch=0.0, tables=None, **wanted):
    alerts = {"armed": False, "timezone": "UTC", "inactivity": wanted}
    return Run(stage, epoch, alerts=alerts, **(tables or {}))


def told(run):
    return [(event.state, *event.evidence) for event in run.of("inactivity")]


def raised_at(run):
    return [event.stream_time for event in run.of("inactivity", "confirmed")]


def at(day, hour, minute=0, second=0):
    return datetime(2026, 3, day, hour, minute, second, tzinfo=timezone.utc).timestamp()


def television(time, planes):
    """Just behind where people stand, with a bright figure that crosses it."""
    paint(planes, (0.47, 0.55, 0.62, 0.7), (40 + 37 * (int(time * 3) % 5), 128, 128))
    x = 0.47 + 0.12 * (time / 2 % 1)
    paint(planes, (x, 0.56, x + 0.03, 0.7), (230, 100, 160))


def cat(time, planes):
    x = abs(time / 6 % 2 - 1)
    if time > 11:
        paint(planes, (x, 0.76, x + 0.06, 0.8), (30, 128, 128))


def lamp(time, planes):
    dim(planes, 0.6 if time > 8 and time // 4 % 2 else 1.0)


def knitting(time, planes):
    if time > 6 and time % 8 < 2:
        x = 0.455 + 0.008 * (round(time * 10) % 3)
        paint(planes, (x, 0.7, x + 0.015, 0.72), (235, 128, 128))


def test_while_it_is_off_nothing_is_looked_at(monkeypatch):
    monkeypatch.setattr(rule.InactivityRule, "check", None)
    run = Run(Stage(VANISHING)).until(10)
    assert run.of("track") and not run.of("inactivity")
    arenas = [each.pipeline.memory_plan.arena for each in (run, watching(Stage(), still_s=9))]
    assert arenas[0].track_bytes == arenas[1].track_bytes


def test_vanishing_is_raised_repeated_and_cleared_when_they_show_again():
    run = watching(Stage(VANISHING, [(24, 0.6, 0.8), (28, 1.1, 0.8)]), vanished_s=10, repeat_s=6).until(20)
    [alert] = run.pipeline.state().open_alerts
    assert alert.stream_time == pytest.approx(15, abs=1) and alert.box[0] == pytest.approx(0.55, abs=0.05)
    run.until(45)
    assert told(run) == [("confirmed", "vanished"), ("confirmed", "vanished", "repeat"), ("cleared", "moved")]
    assert len({event.incident for event in run.of("inactivity")}) == 1


@pytest.mark.parametrize("effect", [cat, lamp, knitting])
def test_a_pet_a_lamp_or_a_waving_hand_does_not_call_off_a_vanishing(effect):
    run = watching(Stage(walk_in(), effects=[effect]), vanished_s=15).until(30)
    assert told(run) == [("confirmed", "vanished")]


@pytest.mark.parametrize(
    ("stage", "options"),
    [
        (Stage(across()), {}),
        (Stage(stay()), {}),
        (Stage(VANISHING, across(0.6, start=8)), {}),
        (Stage(VANISHING, effects=[lambda time, planes: dim(planes, 1 if time < 5 else 0.05)]), {}),
        (Stage(VANISHING), {"exits": [{"points": ROUND_THE_END}]}),
        (Stage(VANISHING), {"tables": {"zone": [{"name": "bed", "points": ROUND_THE_END, "resting": True}]}}),
    ],
    ids=["walks out", "keeps still", "has company", "lights out", "a drawn exit", "goes to bed"],
)
def test_this_is_no_vanishing(stage, options):
    run = watching(stage, vanished_s=8, **options).until(30)
    assert run.of("track") and told(run) == []


def test_a_door_is_learnt_from_use_and_other_places_still_alert():
    def visit(start, end=0.7):
        return [(start, 0.7, 0.8), (start + 3, 0.3, 0.8), (start + 6, end, 0.8)]

    run = watching(Stage(visit(1), visit(32), visit(63, end=0.2)), vanished_s=10).until(85)
    assert raised_at(run) == [pytest.approx(17, abs=1), pytest.approx(79, abs=1)]
    [door] = run.pipeline.inactivity.exits.learnt
    assert door[0] == pytest.approx(0.67, abs=0.05)


def test_getting_up_once_from_behind_the_sofa_makes_no_exit():
    up_and_down = [(30, 0.6, 0.8), (33, 0.25, 0.8), (36, 0.6, 0.8)]
    run = watching(Stage(VANISHING, up_and_down), vanished_s=10).until(50)
    assert run.states("inactivity") == ["confirmed", "cleared", "confirmed"]


def test_someone_who_half_rises_and_sinks_back_vanishes_again():
    def struggle(time, planes):
        if 18 < time < 20:
            x = 0.38 + 0.01 * (round(time * 10) % 3)
            paint(planes, (x, 0.6, x + 0.08, 0.8), (235, 128, 128))

    run = watching(Stage(walk_in(), effects=[struggle]), vanished_s=20).until(45)
    assert raised_at(run) == [pytest.approx(40, abs=1)]


def test_leaving_during_an_outage_is_no_vanishing_and_blind_time_does_not_count():
    stage = Stage(across())
    pipeline = watching(stage, vanished_s=5, still_s=60).pipeline
    events = [event for i in [*range(50), *range(3000, 3200)] for event in pipeline.process(stage.frame(i))]
    assert {event.type for event in events} == {"track"}


@pytest.mark.parametrize("others", [{}, {"effects": [cat]}, {"effects": [lamp]}, {"props": [television]}])
@pytest.mark.parametrize(("route", "where"), [(stay(), "in-view"), (across(seconds=4), "went-out")])
def test_only_a_person_is_a_sign_of_life(route, where, others):
    later = [(time + 15, *rest) for time, *rest in route]
    if "effects" in others:
        later = route
    run = watching(Stage(later, **others), still_s=30).until(55)
    assert told(run) == [("confirmed", "no-movement", where)]
    assert raised_at(run) == [pytest.approx(later[1][0] + 30, abs=3)]


def test_small_movements_of_someone_who_stays_put_are_a_sign_of_life():
    assert told(watching(Stage(stay(), effects=[knitting]), still_s=15).until(60)) == []


def test_time_out_of_the_room_can_be_left_uncounted():
    run = watching(
        Stage(across(seconds=4), [*walk_in(start=25), (99, 0.45, 0.8)]), still_s=10, while_out=False
    )
    assert raised_at(run.until(45)) == [pytest.approx(39, abs=1.5)]


def test_the_night_does_not_count_but_a_vanishing_in_it_does():
    run = watching(Stage(), at(2, 7, 59, 40), still_s=10, schedule=DAYTIME).until(35)
    assert raised_at(run) == [pytest.approx(30, abs=0.5)]
    run = watching(Stage(VANISHING), at(2, 3), still_s=5, vanished_s=10, schedule=DAYTIME).until(20)
    assert told(run) == [("confirmed", "vanished")]


@pytest.mark.parametrize(("start", "seconds"), [(at(2, 21, 30), 4), (at(3, 9), 10)])
def test_a_restart_keeps_the_clock_unless_a_night_has_passed(start, seconds):
    before = watching(Stage(), at(2, 21), still_s=10, schedule=DAYTIME).until(6)
    after = watching(Stage(), start, still_s=10, schedule=DAYTIME)
    after.pipeline.inactivity.restore(before.pipeline.inactivity.memory, after.pipeline.settings)
    assert raised_at(after.until(12)) == [pytest.approx(seconds, abs=0.6)]


def test_after_an_acknowledgement_the_stillness_is_counted_afresh():
    run = watching(Stage(VANISHING), vanished_s=5, still_s=15)
    for seconds in (12, 22):
        run.until(seconds).pipeline.acknowledge()
    assert raised_at(run.until(40)) == pytest.approx([10, 20, 37], abs=1)
    assert [event.evidence for event in run.of("inactivity", "cleared")] == [("acknowledged",)] * 2
    assert run.pipeline.finish() == [], "nobody has seen them move"


def test_a_reload_turns_it_on_keeps_its_clock_and_turns_it_off():
    run = Run(Stage())
    for seconds, still_s in (5, 100), (10, 8), (15, 0):
        run.until(seconds).pipeline.reconfigure(settings_of(alerts={"inactivity": {"still_s": still_s}}))
    assert told(run.until(30)) == [("confirmed", "no-movement", "unseen"), ("cleared", "switched-off")]
    assert raised_at(run) == [pytest.approx(13, abs=0.5)] and not run.pipeline.inactivity.is_on


def test_on_a_panorama_the_cut_is_no_exit_and_the_place_is_on_the_round_picture():
    route = circling(2.2, -100, 5, speed=1.2)
    room = Ceiling(route)
    pipeline = Pipeline(load_settings(profiles=["fisheye"], overrides=["alerts.inactivity.vanished_s=5"]))
    [alert] = [it for frame in room.frames(12) for it in pipeline.process(frame) if it.type == "inactivity"]
    assert alert.box == pytest.approx(room.true_box(route[-1][0] - 0.1), abs=0.07)
    assert msgspec.json.decode(alert.to_json())["evidence"] == ["vanished"]
