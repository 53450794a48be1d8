"""When an upgrade counts as healthy. `make test-vm` shows it under systemd."""

from itertools import count

import pytest

from deploy.trial import DEADLINE_SECONDS, HOLD_SECONDS, judge, parse

WELL = "camera online, broker online"


def shown(status=WELL, name="camd.service", active="active", sub="running", restarts=0):
    return f"NRestarts={restarts}\nStatusText={status}\nId={name}\nActiveState={active}\nSubState={sub}\n"


def verdict(before, at):
    """Returns it, and when it came."""
    clock = count()
    why = judge(parse(before), ((seconds, parse(at(seconds))) for seconds in clock))
    return why, next(clock) - 1


def test_a_release_passes_after_a_whole_healthy_minute():
    def slow_to_start(seconds):
        if seconds < 20:
            return shown("", active="activating", sub="start")
        return shown("camera offline, broker online" if seconds in (20, 21, 70) else WELL)

    assert verdict(shown(), slow_to_start) == (None, 71 + HOLD_SECONDS)


@pytest.mark.parametrize(
    ("before", "after", "why"),
    [
        (WELL, "camera offline, broker online", "a camera that was online is offline"),
        (WELL, "camera 2 of 3 online, broker online", "a camera that was online is offline"),
        ("camera 2 of 3 online, broker offline", "camera 1 of 3 online, broker online", "a camera that was"),
        (WELL, "camera online, broker offline", "a broker that was online is offline"),
        (WELL, f"{WELL}, analysis failing", "analysis failing"),
        (WELL, "", "it did not become ready"),
    ],
)
def test_one_that_is_worse_than_before_is_given_up_at_the_deadline(before, after, why):
    said, when = verdict(shown(before), lambda _: shown(after))
    assert said.startswith(f"camd.service: {why}") and when == DEADLINE_SECONDS


@pytest.mark.parametrize("status", ["camera offline, broker offline", "camera 2 of 3 online, store failing"])
def test_what_was_wrong_before_does_not_count(status):
    assert verdict(shown(status), lambda _: shown(status)) == (None, HOLD_SECONDS)


@pytest.mark.parametrize("dead", [{"restarts": 1}, {"active": "failed"}, {"sub": "auto-restart"}])
def test_any_unit_that_stops_ends_the_trial_at_once(dead):
    def at(seconds):
        return f"{shown()}\n{shown(name='camd@hall.service', **(dead if seconds >= 40 else {}))}"

    assert verdict("", at) == ("camd@hall.service: it stopped", 40)


def test_one_that_is_never_healthy_for_long_is_given_up():
    why, when = verdict(shown(), lambda seconds: shown(WELL if seconds % 50 else "camera offline"))
    assert why and when < DEADLINE_SECONDS + HOLD_SECONDS
