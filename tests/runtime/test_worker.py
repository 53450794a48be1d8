import sys
import threading
import time
import weakref

import pytest

from camd.runtime import worker
from camd.runtime.quiet_log import BURST
from camd.runtime.worker import Worker, failing_workers, worker_failures
from tests.support.broker import eventually

ADDRESS = "ntfys://token@example.org/topic"


class Job:
    """Raises a number of times, and then runs until it is released."""

    def __init__(self, failures):
        self.failures, self.runs, self.released = failures, 0, threading.Event()

    def __call__(self):
        self.runs += 1
        if self.runs <= self.failures:
            try:
                raise OSError(ADDRESS)
            except OSError as error:
                raise KeyError(ADDRESS) from error
        self.released.wait(20)


@pytest.fixture
def start(request):
    """Each test's workers have a name of their own, and so a log allowance of their own."""

    def start(job, **options):
        started = Worker(request.node.name, job, **options)
        request.addfinalizer(lambda: (started.stop(), job.released.set(), started.join(5)))
        started.start()
        return started

    return start


def test_a_job_runs_again_until_it_returns(start):
    job, before = Job(failures=2), worker_failures()
    job.released.set()
    running = start(job)
    running.join(10)
    assert (job.runs, running.is_alive, worker_failures() - before) == (3, False, 2)
    assert running.name not in failing_workers()


def test_a_one_off_job_is_counted_and_not_run_again(start):
    job, before = Job(failures=1), worker_failures()
    running = start(job, retry=False)
    running.join(10)
    assert (job.runs, running.is_alive, worker_failures() - before) == (1, False, 1)
    assert running.name not in failing_workers()


def test_a_job_that_keeps_raising_is_listed_without_gaps_until_it_is_stopped(start, monkeypatch):
    monkeypatch.setattr(worker, "RECOVERY_SECONDS", 0.3)  # shorter than the later pauses
    job = Job(failures=1000)
    running, ages = start(job), []
    eventually(lambda: running.name in failing_workers())
    while job.runs < 5:
        ages.append(failing_workers()[running.name])
        time.sleep(0.002)
    assert ages == sorted(ages) and ages[-1] > 0.7
    running.stop()
    running.join(10)
    assert not running.is_alive and running.name not in failing_workers()


def test_a_job_that_runs_again_for_a_while_has_recovered(start, monkeypatch):
    monkeypatch.setattr(worker, "RECOVERY_SECONDS", 0.5)
    running = start(Job(failures=1))
    eventually(lambda: running.name in failing_workers())
    eventually(lambda: running.name not in failing_workers())
    assert running.is_alive


def test_the_log_has_the_traceback_but_no_secret_and_no_flood(start, monkeypatch, caplog):
    monkeypatch.setattr(worker, "LONGEST_RETRY_SECONDS", 0.0)
    job = Job(failures=50)
    start(job)
    eventually(lambda: job.runs > 50)
    assert caplog.text.count("failed with KeyError") == BURST
    assert "raise KeyError(ADDRESS)" in caplog.text and "example.org" not in caplog.text


def test_a_job_that_calls_exit_is_run_again():
    jobs = [sys.exit, lambda: None]
    (running := Worker("exiting", lambda: jobs.pop(0)())).start()
    running.join(10)
    assert not jobs


def test_a_finished_worker_does_not_keep_its_job_in_memory():
    job = Job(failures=0)
    job.released.set()
    running, job = Worker("finished", job), weakref.ref(job)
    running.start()
    running.join(10)
    assert job() is None
