from random import Random

import pytest

from camd.capture.clock import MAX_SKEW, LiveClock, RecordingClock


@pytest.mark.parametrize(
    ("stamps", "times"),
    [
        ([50, 51, 52], [0, 1, 2]),
        ([None, None, 7, 8, None], [0, 1, 2, 3, 4]),
        ([100, 101, 0, 1], [0, 1, 2, 3]),
        ([0, 1, 1, 3], [0, 1, 2, 3]),
        ([0, 1, 6, 7], [0, 1, 6, 7]),
        ([0, 1, 600, 601], [0, 1, 2, 3]),
    ],
)
def test_recording_clock(stamps, times):
    clock = RecordingClock(fps=1, longest_gap=10)
    assert [clock.time_of(stamp) for stamp in stamps] == times


def test_network_jitter_does_not_reach_frame_times():
    clock, random = LiveClock(), Random(0)
    times = [clock.time_of(900 + i / 10, 50 + i / 10 + random.uniform(0, 0.09)) for i in range(100)]
    assert times == pytest.approx([i / 10 for i in range(100)])


@pytest.mark.parametrize("jump", [-3600, 3600])
def test_a_jump_costs_no_time(jump):
    clock = LiveClock()
    times = [clock.time_of(i / 10 + jump * (i > 4), i / 10) for i in range(10)]
    assert times == pytest.approx([i / 10 for i in range(10)])


def test_an_outage_counts_in_full():
    clock = LiveClock()
    clock.time_of(0, 100)
    clock.reconnected()
    assert clock.time_of(0.1, 130) == 30


@pytest.mark.parametrize("seed", range(20))
def test_live_time_rises_and_stays_near_real_time_whatever_the_stamps(seed):
    clock, random = LiveClock(), Random(seed)
    stamp = now = previous = clock.time_of(0.0, 0.0)
    for _ in range(2000):
        now += random.choice([0.001, 0.04, 0.04, 0.04, 3])
        stamp += random.choice([0, 0.04, 0.04, 0.5, -0.08, random.uniform(-1e5, 1e5)])
        if random.random() < 0.01:
            clock.reconnected()
        time = clock.time_of(stamp, now)
        assert time > previous
        assert abs(time - now) <= MAX_SKEW + 1e-3
        previous = time
