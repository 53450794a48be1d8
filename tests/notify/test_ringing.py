"""What could keep a phone from ringing: quotas, stuck connections and outages. The test turns the clock."""

import itertools
import json
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from camd.config.notify import Contact
from camd.config.settings import Settings
from camd.notify import clock, sender_client, servers
from camd.notify.dispatcher import Dispatcher
from camd.notify.reach import Reach
from camd.runtime.store import Store
from tests.support.broker import PATIENCE, eventually
from tests.support.ntfy import press
from tests.support.publishing import STAMPER
from tests.support.service import web_service

DAY = 86_400
NAMES = ("anna", "ben", "carl", "dora")


class Home:
    """A real dispatcher and sending process."""

    def __init__(self, folder):
        self.store, self.now, self.open = Store(folder), 20_000.0 * DAY, set()
        self._numbers = itertools.count()
        self.dispatcher = None

    def start(self, *urls):
        self.stop()
        self.dispatcher = Dispatcher(Settings(notify=tuple(map(Contact, urls))), self.store, self.open, None)
        return self.settle()

    def stop(self):
        if self.dispatcher:
            self.dispatcher.sender.close()
            self.dispatcher._presses.expect((), ())

    def raise_(self, kind, *evidence, ends=False, **more):
        incident = f"{kind}-{next(self._numbers)}"
        states = [("confirmed", evidence)] + [("cleared", ("rose",))] * ends
        self.open |= set() if ends else {incident}
        self.dispatcher.note(
            STAMPER.stamp(kind, state, 0, self.now, incident=incident, evidence=words, **more)
            for state, words in states
        )

    def turn(self):
        self.dispatcher._review_at = 0
        self.dispatcher.answers()
        self.dispatcher.turn()

    def settle(self):
        """Turns until nothing is on its way, while the clock stands."""
        routes, deadline = self.dispatcher._routes.all.values(), time.monotonic() + PATIENCE
        self.turn()
        while any(it.attempts or it.reading or it.server.is_checking for it in routes):
            assert time.monotonic() < deadline
            time.sleep(0.001)
            self.turn()
        return self

    def wait(self, seconds, step):
        for _ in range(seconds // step):
            self.now += step
            self.settle()

    @property
    def standings(self):
        return list(self.dispatcher.standings().values())


@pytest.fixture
def home(tmp_path, monkeypatch):
    home = Home(tmp_path)
    monkeypatch.setattr(clock, "time", SimpleNamespace(time=lambda: home.now, monotonic=lambda: home.now))
    monkeypatch.setattr(sender_client, "_POLL_SECONDS", 0.002)
    yield home
    home.stop()


@pytest.fixture
def public_ntfy(stopped_ntfy):
    """With ntfy.sh's daily limit. Its limit on requests runs on the real clock, so is kept out of the way."""
    del stopped_ntfy.options["visitor-request-limit-exempt-hosts"]
    stopped_ntfy.options |= {"visitor-message-daily-limit": 250, "visitor-request-limit-burst": 10_000}
    return stopped_ntfy.start()


def left_on(ntfy):
    return json.loads(ntfy.get(f"{ntfy.url}/v1/account"))["stats"]["messages_remaining"]


def test_after_a_day_of_trespass_to_four_phones_a_fall_still_rings_and_is_answered(home, public_ntfy):
    ntfy, phones = public_ntfy, [public_ntfy.address(it) for it in NAMES]
    home.start(*phones)
    for _ in range(20):  # from another board on the same network
        ntfy.get(f"{ntfy.url}/other/publish?message=hello")
    for count in range(143):
        home.raise_("trespass", ends=True)
        home.raise_("loitering", ends=True)
        home.settle().wait(600, step=600)
        if count == 70:
            home.start(*phones)
    home.raise_("notice", "all-well", text="All is well.")
    home.settle()
    assert left_on(ntfy) == 100 and home.dispatcher.counters()["notifications_failed"] == 0
    assert all(ntfy.messages(it, "will soon stop for today") for it in NAMES)
    assert all("for falls" in it.warning and not it.waiting for it in home.standings)

    home.raise_("fall")
    home.settle()
    assert [ntfy.wait_for(it, "Possible fall")["priority"] for it in NAMES] == [5] * 4
    press(ntfy.wait_for("dora", "Possible fall"))
    eventually(lambda: home.settle() and ntfy.messages("anna", "Contact 4 is on it"))
    assert left_on(ntfy) == 100 - 4 - 1 - 4


def test_the_count_is_shared_and_stored_and_starts_afresh_each_day(home, ntfy, monkeypatch):
    monkeypatch.setattr(servers, "KNOWN_LIMITS", {"127.0.0.1": 10})
    monkeypatch.setattr(servers, "reach", lambda _: Reach())  # a server that does not tell its own count
    phones = [ntfy.address(it) for it in NAMES[:2]]
    home.start(*phones).raise_("trespass")
    home.settle()
    press(ntfy.wait_for("anna"))
    eventually(lambda: home.settle() and ntfy.messages("ben", "is on it"))
    home.start(*phones).raise_("loitering")
    home.settle()
    assert sum(len(ntfy.messages(it, "Loitering")) for it in NAMES) == 1  # 5 were used, and 4 are kept
    home.wait(DAY, step=DAY)
    assert sum(len(ntfy.messages(it, "Loitering")) for it in NAMES) == 2


def test_sixteen_contacts_who_are_refused_earn_no_ban_and_the_open_fall_then_goes_first(home):
    refusals, accepted = [], []

    def answer(path, body):
        if home.now < over_at:
            refusals.append(home.now)
            return 429, ""
        accepted.append((path, json.loads(body)["message"]))
        return 200, ""

    with web_service(answer) as service:
        over_at = home.now + 180
        home.start(*(f"json://{service}/{it}" for it in range(16)))
        home.raise_("trespass", ends=True)
        home.raise_("fall", ends=True)
        home.settle().raise_("fall")
        home.settle().wait(196, step=2)
    assert len([it for it in refusals if it > refusals[0] + 1]) <= 18  # 180 in the half hour, of 500
    firsts = dict(reversed(accepted))
    assert len(firsts) == 16 and all("on the floor" in it for it in firsts.values())


@contextmanager
def sticking_once():
    """The first request gets no answer until the test ends."""
    titles, ended = [], threading.Event()

    def answer(_path, body):
        titles.append(json.loads(body)["title"].split(" in ")[0])
        if len(titles) == 1:
            ended.wait()
        return 200, ""

    with web_service(answer) as service:
        try:
            yield f"json://{service}/?rto=50", titles
        finally:
            ended.set()


@pytest.mark.parametrize(
    ("stuck", "title", "wait"), [("camera", "Camera lost", 0), ("fall", "Possible fall", 10)]
)
def test_a_fall_passes_a_stuck_message_even_its_own(home, stuck, title, wait):
    with sticking_once() as (url, titles):
        home.start(url).raise_(stuck)
        eventually(lambda: home.turn() or titles)
        if stuck != "fall":
            home.raise_("fall")
        home.now += wait
        eventually(lambda: home.turn() or home.dispatcher.counters()["notifications_sent"])
        home.now += 10
        home.raise_("trespass")
        eventually(lambda: home.turn() or len(titles) == 3)
    assert titles == [title, "Possible fall", "Trespass"]


def test_an_outage_shows_with_no_message_sent_and_so_does_its_end(home, stopped_ntfy, mail):
    ntfy = stopped_ntfy
    home.start(ntfy.address("anna"), mail.address, "nosuch://address")
    refused = "the server refused the connection"
    assert [it.error and it.error[:33] for it in home.standings[:2]] == [refused, None]
    assert "does not understand" in home.standings[2].error
    mail.stop()
    home.wait(330, step=30)
    assert home.dispatcher.health.state == {"waiting": 0, "unreachable": 3, "failing": True}
    home.raise_("fall", test=True)
    home.settle()
    assert home.dispatcher.health.state["waiting"] == 3
    home.wait(720, step=120)  # The test is given up, so no message is left to show that the outage is over.
    ntfy.start()
    mail.start()
    home.wait(30, step=30)
    assert [it.error for it in home.standings[:2]] == [None, None]
    assert home.dispatcher.health.state == {"waiting": 0, "unreachable": 1, "failing": False}
    assert ntfy.messages("anna") == mail.mails() == []
