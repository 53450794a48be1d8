"""Away, Pause, time off and the morning message, on a clock that the test turns."""

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from camd import load_settings
from camd.home.home import Home, RoomReport, SavedHome
from camd.phrases import duration
from camd.rules.inactivity.sightings import Sighting
from tests.support.flat import moment

NOON = moment(2, "12:00")
HALL = ["camera.name=hall", "alerts.timezone=UTC", "alerts.inactivity.still_s=14400"]


def hall(stamp=0.0, quiet_s=0.0, **more):
    return [RoomReport(Sighting("hall", "hall", stamp, stamp, quiet_s), sends_morning=True, **more)]


def start(now=NOON, saved=None, *overrides):
    copy = msgspec.json.decode(msgspec.json.encode(saved or SavedHome()), type=SavedHome)
    return Home(load_settings(overrides=[*HALL, *overrides]), copy, now)


def kinds(home):
    return [notice.kind for notice in home.notices]


def test_whoever_sets_away_may_still_walk_to_the_door():
    home = start()
    home.set_away("hall", True, NOON)
    for second in range(0, 600, 60):
        home.turn(60, NOON + second, hall(NOON + second, 5))
    home.turn(120, NOON + 660, hall(NOON + 540, 120))
    assert home.rest_for("hall").is_away
    home = start(NOON + 700, home.saved)
    home.turn(1, NOON + 701, hall(NOON + 701))
    assert not home.rest_for("hall").is_away and kinds(home) == ["back"]


@given(st.floats(1, 240), st.lists(st.floats(-1e6, 1e6), max_size=4))
@settings(derandomize=True, max_examples=40, deadline=None)
def test_no_wrong_clock_or_restart_stretches_a_pause(minutes, clock_steps):
    home, now, paused_s = start(), NOON, 0
    home.set_pause("hall", minutes, now)
    while home.rest_for("hall").is_paused:
        if clock_steps:
            home = start(now := now + clock_steps.pop(), home.saved)
        now, paused_s = now + 60, paused_s + 60
        home.turn(60, now, hall())
    assert paused_s <= 60 * minutes + 60


def test_a_pause_that_ends_while_camd_is_off_is_told_as_over():
    home = start()
    home.set_pause("hall", 1, NOON)
    home = start(NOON + 100, home.saved)
    assert not home.rest_for("hall").is_paused
    home.turn(1, NOON + 101, hall())
    assert kinds(home) == ["resumed"]


@pytest.mark.parametrize(("off_s", "told"), [(150, []), (7500, ["was-off"])])
def test_a_power_cut_is_told_once_the_board_learns_the_time(off_s, told):
    home = start(NOON - 40, start().saved)  # It boots with the time at which it last saved its clock.
    home.turn(30, NOON - 10, hall())
    assert kinds(home) == []
    for second in (31, 32):
        home.turn(1, NOON + off_s + second, hall())
    assert kinds(home) == told
    assert all("off for about 2 h 5 min, starting at 12:00" in it.text for it in home.notices)


def test_the_morning_message_is_not_all_well_with_nobody_seen_and_names_every_gap():
    home = start(moment(2, "01:00"), start(moment(2, "00:00")).saved, "home.morning=09:00")
    for minute in range(1, 500):
        now = moment(2, "01:00") + 60 * minute
        home.turn(60, now, hall(blind="dark" if 60 < minute <= 90 else None))
        if minute == 485:
            notices, home = home.notices, start(now, home.saved, "home.morning=09:00")
    assert [it.kind for it in notices] == ["was-off", "morning"] and kinds(home) == []
    assert notices[1].text == (
        "Not seen up yet this morning. Not up in the night. camd was off for 60 minutes, starting at 00:00. "
        "The camera in the hall could not see for 30 minutes, starting at 02:00."
    )


@pytest.mark.parametrize(
    ("seconds", "words"),
    [(90, "90 seconds"), (600, "10 minutes"), (7200, "2 hours"), (9000, "2 h 30 min"), (3e5, "3 days")],
)
def test_durations(seconds, words):
    assert duration(seconds) == words
