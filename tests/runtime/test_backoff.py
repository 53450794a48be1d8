from camd.runtime.backoff import Backoff


def test_pauses_double_up_to_the_longest_and_start_again_when_reset():
    backoff = Backoff(0.25, 1.5)
    assert [backoff.next() for _ in range(5)] == [0.25, 0.5, 1.0, 1.5, 1.5]
    backoff.reset()
    assert backoff.next() == 0.25


def test_years_of_failures_do_not_overflow():
    backoff = Backoff(1.0, 10.0)
    assert [backoff.next() for _ in range(5000)][-1] == 10.0
