"""Life in a flat of three rooms, from drawn frames to the carer's phone."""

import pytest

from camd import load_settings
from camd.events import iso_time
from tests.support.flat import OUTSIDE, Flat, moment

BATHROOM, FRONT_DOOR, BED, SOFA, ARMCHAIR = 0.35, 0.75, 0.6, 0.7, 0.3
VISITOR = 2
SETTINGS = """
[camera]
name = "hall"
[home]
morning = "09:00"
[alerts]
armed = false
timezone = "UTC"
[alerts.inactivity]
still_s = 14400
vanished_s = 600
schedule = [{ start = "08:00", end = "22:00" }]
exits = [
  { name = "bathroom", kind = "door", points = [[0.25, 0.4], [0.45, 0.4], [0.45, 0.9], [0.25, 0.9]] },
  { name = "front door", kind = "front-door", points = [[0.65, 0.4], [0.85, 0.4], [0.85, 0.9], [0.65, 0.9]] },
]

[[room]]
camera = { name = "bedroom" }
zone = [{ name = "bed", resting = true, bed = true, points = [[0.45, 0.4], [1, 0.4], [1, 1], [0.45, 1]] }]

[[room]]
camera = { name = "lounge" }
zone = [{ name = "sofa", resting = true, points = [[0.6, 0.4], [0.99, 0.4], [0.99, 0.9], [0.6, 0.9]] }]
"""


@pytest.fixture
def make_flat(tmp_path):
    def make(day, time, *overrides):
        (tmp_path / "flat.toml").write_text(SETTINGS)
        return Flat(load_settings(tmp_path / "flat.toml", overrides=overrides), moment(day, time), tmp_path)

    return make


def lie_down(flat, room, x):
    flat.walk(room, x)
    flat.tilt(room, 1, 3)


def get_up_and_leave(flat, room):
    flat.tilt(room, 0, 2)
    flat.walk(room, OUTSIDE)


def go_through(flat, door, who=1):
    flat.walk("hall", door, who, leave=True)


def come_from(flat, door, who=1):
    flat.walk("hall", OUTSIDE, who, start=door)


def use_bathroom(flat, minutes):
    go_through(flat, BATHROOM)
    flat.wait(60 * minutes)
    come_from(flat, BATHROOM)


def night_trip(flat, day, time):
    flat.until(day, time)
    get_up_and_leave(flat, "bedroom")
    use_bathroom(flat, 8)
    lie_down(flat, "bedroom", BED)


def morning(flat, day):
    flat.until(day, "07:30")
    get_up_and_leave(flat, "bedroom")
    use_bathroom(flat, 25)
    flat.walk("lounge", ARMCHAIR)


def potter(flat, day, *times):
    """All in the lounge, while the other two rooms stay empty."""
    for time in times:
        flat.until(day, time)
        flat.walk("lounge", 0.5)
        flat.walk("lounge", ARMCHAIR)


def evening(flat, day):
    flat.until(day, "22:30")
    flat.walk("lounge", OUTSIDE)
    lie_down(flat, "bedroom", BED)


def test_a_week_rings_for_the_collapse_and_the_fall_and_for_nothing_else(make_flat):
    flat = make_flat(1, "22:30")
    lie_down(flat, "bedroom", BED)

    night_trip(flat, 2, "01:10")  # Monday: a nap, and a long shopping trip
    night_trip(flat, 2, "04:20")
    morning(flat, 2)
    flat.until(2, "10:00")
    lie_down(flat, "lounge", SOFA)
    flat.until(2, "12:00")
    get_up_and_leave(flat, "lounge")
    go_through(flat, FRONT_DOOR)
    flat.until(2, "18:30")
    assert flat.home.state()["home"]["out"]
    come_from(flat, FRONT_DOOR)
    flat.walk("lounge", ARMCHAIR)
    evening(flat, 2)

    morning(flat, 3)  # Tuesday: a visitor, who scrubs the floor during a pause
    flat.until(3, "10:00")
    come_from(flat, FRONT_DOOR, VISITOR)
    flat.home.set_pause("hall", 60, flat.now)
    flat.walk("bedroom", 0.15, VISITOR)
    flat.tilt("bedroom", 1, 0.6, VISITOR)
    flat.wait(20 * 60)
    assert [it.state for it in flat.rooms["bedroom"].pipeline.alerts.of_type("fall")] == ["confirmed"]
    flat.restart_home()
    flat.tilt("bedroom", 0, 2, VISITOR)
    flat.walk("bedroom", OUTSIDE, VISITOR)
    go_through(flat, FRONT_DOOR, VISITOR)
    potter(flat, 3, "13:00", "16:30", "20:00")
    evening(flat, 3)

    flat.until(4, "03:00")  # Wednesday: a collapse in the bathroom, and days in hospital
    get_up_and_leave(flat, "bedroom")
    go_through(flat, BATHROOM)
    collapsed = flat.now
    flat.until(4, "03:32")
    flat.acknowledge()
    flat.until(4, "04:15")
    flat.walk("hall", BATHROOM, VISITOR, start=FRONT_DOOR, leave=True)
    flat.home.set_away("hall", True, flat.now)
    flat.wait(60)
    flat.walk("hall", OUTSIDE, start=BATHROOM)  # carried out by a way that camd does not know
    flat.until(5, "12:00")
    flat.restart_home()

    flat.until(7, "15:00")  # Saturday: home again
    assert flat.home.state()["away"]
    come_from(flat, FRONT_DOOR)
    assert not flat.home.state()["away"]
    flat.walk("lounge", ARMCHAIR)
    potter(flat, 7, "18:30")
    evening(flat, 7)

    night_trip(flat, 8, "02:40")  # Sunday: a fall
    morning(flat, 8)
    flat.until(8, "11:00")
    flat.walk("lounge", 0.2)
    flat.tilt("lounge", 1, 0.6)
    fell = flat.now
    flat.wait(45)
    flat.acknowledge()
    flat.wait(600)
    flat.tilt("lounge", 0, 2)
    potter(flat, 8, "11:15", "14:30", "18:00", "21:30")
    evening(flat, 8)

    collapse, fall = flat.rung
    assert (collapse.camera, collapse.type, collapse.evidence) == ("hall", "inactivity", ("door",))
    assert iso_time(collapsed + 1790) < collapse.time < iso_time(collapsed + 1840)
    assert (fall.camera, fall.type) == ("lounge", "fall") and fall.time < iso_time(fell + 5)
    ringing = [it for it in flat.messages if it.urgency == "ring"]
    assert [it.title.split(",")[0] for it in ringing] == [
        "Not back in the hall",
        "Possible fall in the lounge",
    ]
    assert "bathroom" in ringing[0].body and "last seen in the hall at 03:00" in ringing[0].body

    notices = [it for it in flat.alerts if it.type == "notice"]
    assert [it.evidence[0] for it in notices] == [
        *("all-well", "all-well", "paused", "resumed", "away"),
        *["morning-away"] * 4,
        *("back", "all-well"),
    ]
    assert notices[0].text == (
        "First seen up at 07:30 in the bedroom. Last seen up before the night yesterday at 22:30 "
        "in the bedroom. Up twice in the night. Last movement at 07:55 in the lounge. "
        "Every camera watched throughout."
    )


def test_stillness_rings_once_under_the_camera_that_last_saw_them(make_flat):
    flat = make_flat(2, "09:00")
    come_from(flat, FRONT_DOOR)
    flat.walk("lounge", ARMCHAIR)
    flat.until(2, "13:20")
    [alert] = flat.rung
    assert (alert.camera, alert.evidence, alert.time[11:16]) == (
        "lounge",
        ("no-movement", "in-view"),
        "13:00",
    )
    assert (alert.last_seen.place, alert.last_seen.time[11:16]) == ("lounge", "09:00")
    flat.acknowledge()
    flat.until(2, "17:15")
    assert len(flat.rung) == 1
    flat.until(2, "17:25")
    come_from(flat, FRONT_DOOR, VISITOR)
    assert [it.camera for it in flat.rung] == ["lounge"] * 2
    assert (flat.alerts[-1].state, flat.alerts[-1].evidence) == ("cleared", ("moved",))


def test_a_visitor_who_leaves_does_not_empty_a_home_where_someone_sleeps(make_flat):
    flat = make_flat(2, "09:00")
    lie_down(flat, "bedroom", BED)
    flat.wait(600)
    go_through(flat, FRONT_DOOR, VISITOR)
    flat.until(2, "13:20")
    assert [it.evidence[0] for it in flat.rung] == ["no-movement"]


@pytest.mark.parametrize(("time", "rings"), [("03:00", ["out-of-bed"]), ("06:30", [])])
def test_out_of_bed_and_not_back_rings_only_at_night(make_flat, time, rings):
    flat = make_flat(1, "23:30")
    lie_down(flat, "bedroom", BED)
    flat.until(2, time)
    get_up_and_leave(flat, "bedroom")
    flat.walk("lounge", ARMCHAIR)
    flat.wait(25 * 60)
    flat.walk("lounge", OUTSIDE)  # Someone who cannot sleep, and moves about, is well.
    flat.wait(29 * 60)
    assert flat.rung == []
    flat.wait(120)
    assert [it.evidence[0] for it in flat.rung] == rings


@pytest.mark.parametrize(
    ("time", "evidence", "minutes"), [("02:00", "night-outing", 5), ("12:00", "long-absence", 480)]
)
def test_an_owner_may_ask_to_hear_of_outings(make_flat, time, evidence, minutes):
    flat = make_flat(
        2, time, "alerts.inactivity.night_outing_s=300", "alerts.inactivity.long_absence_s=28800"
    )
    go_through(flat, FRONT_DOOR)
    flat.wait(60 * minutes - 40)
    assert flat.rung == []
    flat.wait(80)
    flat.acknowledge()
    flat.wait(86_400)
    assert [(it.evidence, it.zone) for it in flat.rung] == [((evidence,), "front door")]


def test_whoever_is_still_down_when_a_pause_ends_is_alerted(make_flat):
    flat = make_flat(2, "10:00")
    flat.home.set_pause("hall", 10, flat.now)
    flat.walk("lounge", 0.2)
    flat.tilt("lounge", 1, 0.6)
    flat.until(2, "10:09")
    assert {it.type for it in flat.alerts} == {"notice"}
    assert flat.rooms["lounge"].pipeline.state().open_alerts == []
    flat.acknowledge()  # Nobody can answer what has not rung.
    flat.until(2, "10:11")
    [fall] = flat.rung
    assert (fall.type, fall.time[11:16], fall.evidence[-1]) == ("fall", "10:10", "after-pause")
