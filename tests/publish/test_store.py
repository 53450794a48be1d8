import random
import sqlite3
import threading
from contextlib import closing

import pytest

from camd.events import Event
from camd.publish import outbox
from camd.runtime import store
from camd.runtime.database import Database
from camd.runtime.store import FILE_NAME, Store
from tests.support.broker import eventually
from tests.support.publishing import event, turn_until

FALLS = "camd/porch/alert/fall"


@pytest.fixture(autouse=True)
def retry_soon(monkeypatch):
    monkeypatch.setattr(store, "RETRY_SECONDS", 0.02)
    monkeypatch.setattr(store, "CLOSE_SECONDS", 120)


def settled(opened):
    eventually(lambda: opened.saved_revision == opened.revision)


def on_disk(folder, kind="a", shape=int):
    with Store(folder) as opened:
        return list(opened.read(kind, shape).items())


def test_any_changes_come_back_in_order(tmp_path):
    dice, expected = random.Random(1), {}
    for run in range(5):
        with Store(tmp_path) as opened:
            for step in range(100):
                name = dice.choice(list(expected)) if expected and dice.random() < 0.5 else f"{run}'é;{step}"
                if dice.random() < 0.4:
                    opened.remove("a", name)
                    expected.pop(name, None)
                else:
                    opened.put("a", name, expected.setdefault(name, 0) + 1)
                    expected[name] += 1
        assert on_disk(tmp_path) == list(expected.items())


def test_the_first_format_opens(tmp_path):
    alert = (
        b'{"schema":1,"id":"r-1","camera":"porch","type":"fall","state":"confirmed","incident":"r-fall-1",'
        b'"time":"2026-01-01T00:00:00.000Z","stream_time":1.0,"track":1,"box":null,"zone":null}'
    )
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as old, old:
        old.execute("CREATE TABLE records (kind TEXT, name TEXT, value BLOB, UNIQUE (kind, name))")
        old.execute("PRAGMA user_version = 1")
        old.executemany("INSERT INTO records VALUES ('outbox', ?, ?)", [("junk", b"{\xff"), ("r-1", alert)])
    assert [each.to_json() for _, each in on_disk(tmp_path, "outbox", Event)] == [alert]


def test_a_later_format_is_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as later:
        later.execute("PRAGMA user_version = 99")
    before = (tmp_path / FILE_NAME).read_bytes()
    with Store(tmp_path) as opened:
        opened.put("a", "b", 1)
        assert "later version" in opened.error
    assert (tmp_path / FILE_NAME).read_bytes() == before


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"junk" * 999, lambda data: data[:5000], lambda data: data[:4096] + b"\xff" * 8192],
)
def test_a_corrupt_outbox_is_reported_and_replaced(tmp_path, caplog, damage):
    with Store(tmp_path) as opened:
        opened.put("a", "old", 1)
    (tmp_path / FILE_NAME).write_bytes(damage((tmp_path / FILE_NAME).read_bytes()))
    with Store(tmp_path) as opened:
        opened.put("a", "new", 2)
        settled(opened)
    assert "is corrupt" in caplog.text and (tmp_path / f"{FILE_NAME}.damaged").exists()
    assert on_disk(tmp_path)[-1] == ("new", 2)


@pytest.mark.parametrize(
    ("fault", "cause"), [("max_page_count = 1", "disk is full"), ("query_only = 1", "readonly")]
)
def test_nothing_is_forgotten_while_the_disk_refuses(tmp_path, caplog, fault, cause):
    with Store(tmp_path) as opened:
        opened._database._connection.execute(f"PRAGMA {fault}")  # until it is opened again
        opened.put("a", "large", "x" * 50_000)
        settled(opened)
        assert cause in caplog.text and opened.error is None
    assert on_disk(tmp_path, shape=str) == [("large", "x" * 50_000)]


def test_an_alert_is_on_the_disk_before_it_is_sent(broker, publisher_for, monkeypatch):
    heard, disk_answers, write = broker.listen(), threading.Event(), Database.write
    monkeypatch.setattr(Database, "write", lambda *arguments: disk_answers.wait() and write(*arguments))
    monkeypatch.setattr(outbox, "DISK_PATIENCE_SECONDS", 1000)
    with publisher_for(broker.url) as publisher:
        turn_until(publisher, lambda: publisher.online)
        publisher.publish([event("fall")])
        publisher.publish([event("track", "new")])
        heard.wait_for("camd/porch/track")
        assert not heard.on(FALLS)
        disk_answers.set()
        heard.wait_for(FALLS)  # with no further turn


def test_a_disk_that_hangs_holds_no_alert_back(broker, publisher_for, monkeypatch):
    heard, disk_answers = broker.listen(), threading.Event()
    monkeypatch.setattr(Database, "write", lambda *_: disk_answers.wait())
    with publisher_for(broker.url) as publisher:
        publisher.publish([event("fall")])
        turn_until(publisher, lambda: heard.on(FALLS))
        disk_answers.set()


def test_an_acknowledged_alert_leaves_the_disk(broker, publisher_for, tmp_path):
    with publisher_for(broker.url, folder=tmp_path) as publisher:
        publisher.publish([event("fall")])
        turn_until(publisher, lambda: not publisher.undelivered())
    assert on_disk(tmp_path, "outbox", Event) == []
