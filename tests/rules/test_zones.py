from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from camd.config.alerts import Period
from camd.rules.zones.arming import is_scheduled
from tests.support.staging import Run, Stage, across, paint, settings_of, stay, walk_in

LAWN = {"name": "lawn", "points": [[0.4, 0.7], [0.8, 0.7], [0.8, 0.9], [0.4, 0.9]]}
GATE = {"name": "gate", "points": [[0.5, 0.95], [0.5, 0.7]]}


def test_a_stay_is_one_alert_and_is_counted():
    run = Run(Stage(across()), zone=[LAWN])
    assert run.until(6).pipeline.state().zones == {"lawn": 1}
    confirmed, cleared = run.until(10).of("trespass")
    assert (confirmed.zone, confirmed.incident) == ("lawn", cleared.incident)
    assert 4.3 < confirmed.stream_time < 5.5 and 7 < cleared.stream_time < 8


def test_zones_test_the_feet():
    assert Run(Stage(across(0.97)), zone=[LAWN]).until(10).of("trespass") == []


def test_a_brief_step_inside_is_no_entry():
    route = [*walk_in(0.37), (5.2, 0.41, 0.8), (5.4, 0.37, 0.8), (9, 0.37, 0.8)]
    assert Run(Stage(route), zone=[LAWN]).until(9).of("trespass") == []


def test_wavering_on_the_edge_is_one_stay():
    route = [*walk_in(0.5), *((7 + step, 0.4 + 0.008 * (-1) ** step, 0.8) for step in range(10))]
    assert Run(Stage(route), zone=[LAWN]).until(15).states("trespass") == ["confirmed"]


def test_a_stay_outlives_a_change_of_id():
    def screen(time, planes):
        paint(planes, (0.5, 0.3, 0.66, 1), (70, 110, 110))

    goes_in = [*walk_in(0.45), (7, 0.58, 0.8)]
    comes_out_in_other_clothes = [(7, 0.58, 0.8), (8.5, 0.76, 0.8), (99, 0.76, 0.8)]
    run = Run(Stage(goes_in, comes_out_in_other_clothes, effects=[screen]), zone=[LAWN]).until(16)
    assert run.ids == [2]
    assert run.states("trespass") == ["confirmed"]


def test_a_passer_by_does_not_trigger_a_parked_object():
    def crate(time, planes):
        if time > 1:
            paint(planes, (0.55, 0.6, 0.63, 0.88))

    assert Run(Stage(across(0.97, start=3), props=[crate]), zone=[LAWN]).until(15).of("trespass") == []


def test_loitering_takes_its_time():
    zone = {**LAWN, "alerts": ["loitering"], "loiter_s": 10}
    (event,) = [event for event in Run(Stage(stay(x=0.5)), zone=[zone]).until(20).events if event.is_alert]
    assert event.type == "loitering" and 14 < event.stream_time < 15.5


def test_a_deleted_zone_clears_its_alert_and_a_kept_one_does_not():
    run = Run(Stage(stay(x=0.5)), zone=[LAWN]).until(7)
    run.pipeline.reconfigure(settings_of(zone=[{"name": "sky", "points": [[0, 0], [1, 0], [1, 0.1]]}, LAWN]))
    assert run.until(9).states("trespass") == ["confirmed"]
    run.pipeline.reconfigure(settings_of(zone=[{"name": "roof", "points": [[0, 0], [1, 0], [1, 0.1]]}]))
    assert [(event.state, event.zone) for event in run.until(11).of("trespass")[1:]] == [("cleared", "lawn")]


def test_lines_count_each_way_and_not_round_their_ends():
    routes = across(), across(start=8, leftward=True), across(0.5, start=3), across(start=15)
    run = Run(Stage(*routes), line=[GATE]).until(25)
    assert [(event.zone, event.direction, event.count) for event in run.of("line")] == [
        ("gate", "in", 1),
        ("gate", "out", 1),
        ("gate", "in", 2),
    ]
    assert run.pipeline.state().lines == {"gate": {"in": 2, "out": 1}}
    assert all(event.type != "line" for event in run.pipeline.state().open_alerts)


def test_a_one_way_line_counts_the_other_way_quietly():
    run = Run(Stage(across()), line=[{**GATE, "direction": "out"}]).until(10)
    assert run.of("line") == [] and run.pipeline.state().lines["gate"]["in"] == 1


def test_arming_waits_for_the_exit_delay_and_disarming_clears():
    run = Run(Stage(stay()), alerts={"armed": False, "exit_delay_s": 5}).until(8)
    run.pipeline.armed = True
    assert run.until(12.5).of("trespass") == []
    assert run.until(14).states("trespass") == ["confirmed"]
    run.pipeline.armed = False
    assert run.until(15).states("trespass") == ["confirmed", "cleared"]


def test_a_schedule_follows_the_wall_clock_of_its_time_zone():
    ten_at_night = datetime(2026, 7, 1, 22, tzinfo=ZoneInfo("Europe/Paris")).timestamp()
    alerts = {"schedule": [{"start": "22:00", "end": "06:00"}], "timezone": "Europe/Paris"}
    (event,) = Run(Stage(stay()), epoch=ten_at_night - 10, alerts=alerts).until(12).of("trespass")
    assert event.time == "2026-07-01T20:00:00.000Z"


@pytest.mark.parametrize(
    ("utc", "expected"),
    [
        ("2026-03-28 20:59", False),
        ("2026-03-28 21:00", True),  # Saturday, 22:00 in winter time
        ("2026-03-29 03:59", True),
        ("2026-03-29 04:00", False),  # Sunday, 06:00 in summer time
        ("2026-03-29 21:00", False),
        ("2026-03-28 03:00", False),  # Saturday morning belongs to Friday's night
        ("2026-10-25 04:59", True),
        ("2026-10-25 05:00", False),
    ],
)
def test_a_night_spans_midnight_and_daylight_saving(utc, expected):
    now = datetime.fromisoformat(f"{utc}+00:00").astimezone(ZoneInfo("Europe/Paris"))
    assert is_scheduled((Period("22:00", "06:00", ("sat",)),), now) is expected
