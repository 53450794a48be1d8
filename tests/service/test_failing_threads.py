"""camd never looks well while one of its threads keeps failing."""

import json
from wsgiref.util import setup_testing_defaults

import pytest

from camd.runtime import worker
from camd.runtime.database import Database
from camd.runtime.store import Store
from camd.service import daemon as daemon_module
from camd.service import systemd
from camd.web.app import Page
from camd.web.ownership import Ownership
from tests.support.broker import eventually
from tests.support.daemon import running_daemon
from tests.support.http_camera import serving
from tests.support.publishing import fall_in


@pytest.fixture
def broken(monkeypatch):
    """While the list is not empty, the store's thread meets an exception that it does not expect."""
    faults, write = [MemoryError], Database.write

    def write_or_fail(*arguments):
        for fault in faults:
            raise fault
        write(*arguments)

    monkeypatch.setattr(Database, "write", write_or_fail)
    monkeypatch.setattr(worker, "LONGEST_RETRY_SECONDS", 0.1)
    monkeypatch.setattr(worker, "RECOVERY_SECONDS", 0.5)
    return faults


def test_the_store_carries_on_and_meanwhile_every_sign_of_life_stops(broker, tmp_path, monkeypatch, broken):
    pings, beats, heard = [], [], broker.listen()
    monkeypatch.setattr(systemd, "_load_notify", lambda: pings.append)
    monkeypatch.setattr(daemon_module, "MAX_FAILING_SECONDS", 0.2)
    monkeypatch.setenv("WATCHDOG_USEC", "30000")
    with serving("text/plain", b"", asked=beats) as url:
        settings = {"service.heartbeat_url": url, "service.heartbeat_s": 1, "mqtt.stats_interval_s": 0.5}
        with running_daemon(broker, tmp_path, settings) as daemon:
            fall = fall_in(daemon)
            heard.wait_for("camd/porch/alert/fall", id=fall.id)
            heard.wait_for("camd/porch/state", failing=["store"])
            eventually(lambda: worker.failing_workers()["store"] > 1)
            assert any("store failing" in ping for ping in pings)
            pings.clear()
            beats.clear()
            heard.wait_for("camd/porch/stats", count=len(heard.on("camd/porch/stats")) + 4)
            assert pings == beats == []

            broken.clear()
            eventually(lambda: "WATCHDOG=1" in pings and beats)
            status = daemon.controls.status()
            assert status.state["failing"] == [] and status.stats.counters["thread_failures"] > 1
    with Store(tmp_path / "state/porch") as store:
        assert list(store.read("alert", dict)) == [fall.incident]


def test_healthz_names_the_failing_thread(broker, tmp_path, broken):
    def healthz():
        request, statuses = {"PATH_INFO": "/healthz"}, []
        setup_testing_defaults(request)
        [body] = page.app(request, lambda line, *_: statuses.append(int(line[:3])))
        return statuses[0], json.loads(body).get("failing")

    with running_daemon(broker, tmp_path) as daemon:
        page = Page(daemon.controls, None, Ownership(None), 1)
        fall_in(daemon)
        eventually(lambda: healthz() == (503, ["store"]))
        broken.clear()
        eventually(lambda: healthz() == (200, None))
