"""What an older release finds after a rollback. `make test-vm` runs the releases themselves on it."""

import shutil
from typing import get_args

import msgspec
import pytest

from camd.alerts.machine import Alerts
from camd.alerts.records import Alert
from camd.alerts.saved import SavedAlerts
from camd.config.settings import Settings
from camd.events import Event, EventStamper, EventType
from camd.runtime.store import FILE_NAME, Store
from deploy.older_state import hand_back
from tests.promises.frozen import SECOND

FIRST_TYPES = ("track", "fall", "trespass", "line", "loitering", "tamper", "camera")
SECOND_TYPES = (*FIRST_TYPES, "inactivity")
KINDS = ("open", "alert", "outbox", "notify-case")


def records(folder):
    with Store(folder) as store:
        return {kind: list(store.read(kind, dict).items()) for kind in KINDS}


@pytest.fixture
def folder(tmp_path):
    """As caf31aa left it, with a fall and an inactivity alert open and unsent."""
    return shutil.copytree(SECOND / "state" / "kitchen", tmp_path / "kitchen")


def upgrade(folder):
    with Store(folder) as store:
        SavedAlerts(store, Alerts(Settings().alerts, EventStamper("kitchen", "run"))).load()


def test_an_upgrade_and_a_rollback_give_back_what_was_stored(folder):
    before = records(folder)
    upgrade(folder)
    assert len(before["open"]) == 2 and not records(folder)["open"]
    hand_back(folder / FILE_NAME, SECOND_TYPES, keeps_whole_alerts=False)
    assert records(folder) == before


def test_an_alert_that_the_release_does_not_know_rings_as_a_fall(folder):
    before = records(folder)
    upgrade(folder)
    hand_back(folder / FILE_NAME, FIRST_TYPES, keeps_whole_alerts=False)
    after = records(folder)
    assert [name for name, _ in after["outbox"]] == [name for name, _ in before["outbox"]]
    events = [it for _, it in after["outbox"] + after["open"]]
    events += [case[key] for _, case in after["notify-case"] for key in ("first", "latest")]
    assert {it["type"] for it in events} <= set(FIRST_TYPES)
    assert [it["evidence"][0] == "inactivity" for _, it in after["open"]].count(True) == 1


def test_an_answered_alert_does_not_ring_again_and_a_damaged_record_stops_nothing(folder):
    upgrade(folder)
    with Store(folder) as store:
        [(answered, alert), (unanswered, _)] = store.read("alert", Alert).items()
        store.put("alert", answered, msgspec.structs.replace(alert, state="acknowledged"))
        store.put("outbox", "damaged", [1])
    hand_back(folder / FILE_NAME, SECOND_TYPES, keeps_whole_alerts=False)
    with Store(folder) as store:
        assert list(store.read("open", Event)) == [unanswered] and not store.read("alert", Alert)


def test_this_release_s_own_state_is_left_alone(folder):
    upgrade(folder)
    before = (folder / FILE_NAME).read_bytes()
    hand_back(folder / FILE_NAME, get_args(EventType), keeps_whole_alerts=True)
    assert (folder / FILE_NAME).read_bytes() == before
