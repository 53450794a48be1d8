"""Who is told what, and when, on a clock that the test turns."""

import itertools
from datetime import timezone

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from camd.config.notify import Contact
from camd.notify.open_cases import MAX_CASES, OpenCases, contact_ids
from camd.notify.wording import message_for
from camd.runtime.store import Store
from tests.support.publishing import STAMPER

ANNA, BEN = Contact("json://anna", "Anna"), Contact("json://ben", "Ben", after_s=120)
DAY = 86_400


class Home:
    def __init__(self, tmp_path, *contacts):
        self.store, self.contacts = Store(tmp_path), contacts
        self.now, self.open, self.down, self.sent = 0.0, set(), set(), []
        self._numbers = itertools.count()
        self.restart()

    def restart(self):
        self.book = OpenCases(self.store, self.open, self.now)
        self.book.contacts = contact_ids(self.contacts)

    def raise_(self, kind, *evidence, **more):
        incident = f"{kind}-{next(self._numbers)}"
        alert = STAMPER.stamp(kind, "confirmed", 0, self.now, incident=incident, evidence=evidence, **more)
        self.open.add(incident)
        self.book.note(alert, self.now)
        return alert

    def follow(self, alert, state, *evidence):
        if state == "cleared":
            self.open.discard(alert.incident)
        self.book.note(
            STAMPER.stamp(alert.type, state, 0, self.now, incident=alert.incident, evidence=evidence),
            self.now,
        )

    def wait(self, seconds, step=1):
        for _ in range(0, seconds, step):
            self.book.review(self.now)
            for key, contact in self.book.contacts.items():
                for unsent in self.book.all_unsent(key) if contact not in self.down else ():
                    if unsent.due <= self.now:
                        message = message_for(
                            unsent, key, ["kitchen"], timezone.utc, self.now - unsent.due > step
                        )
                        self.sent.append((self.now, contact, message))
                        self.book.delivered(key, unsent, self.now)
            self.now += step

    def to(self, contact):
        return [message for _, who, message in self.sent if who == contact]

    def times(self, contact):
        return [time for time, who, _ in self.sent if who == contact]


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path, ANNA, BEN)


def test_contacts_are_told_in_turn_and_both_hear_who_answered(home):
    fall = home.raise_("fall")
    home.wait(130)
    assert (home.times(ANNA), home.times(BEN)) == ([0], [120])
    assert home.to(BEN)[0].title == "Possible fall in the kitchen, 00:00 on 1 Jan"
    assert home.book.answer(home.to(BEN)[0].token, home.now).latest == fall
    assert home.book.answer(home.to(ANNA)[0].token, home.now) is None
    home.follow(fall, "cleared", "acknowledged")
    home.wait(600)
    for contact in (ANNA, BEN):
        assert [(it.body, it.urgency, it.token) for it in home.to(contact)[1:]] == [
            ("Ben is on it.", "normal", None)
        ]
    assert home.book.cases == {} == home.store.read("notify-case", dict)


@pytest.mark.parametrize(
    ("evidence", "words"), [("rose", "The person got up."), ("acknowledged", "has answered")]
)
def test_an_ending_stops_the_escalation(home, evidence, words):
    fall = home.raise_("fall")
    home.wait(100)
    home.follow(fall, "cleared", evidence)
    home.wait(600)
    assert words in home.to(ANNA)[1].body
    assert home.to(BEN) == []


def test_an_unanswered_fall_rings_again_ever_more_seldom(home):
    fall = home.raise_("fall")
    for _ in range(100):
        home.wait(60, step=10)
        home.follow(fall, "confirmed", "repeat")
    assert home.times(ANNA) == [0, 60, 240, 780, 2400, 4200]
    assert {(it.urgency, it.token) for it in home.to(ANNA)} == {("ring", home.to(ANNA)[0].token)}
    assert home.to(ANNA)[1].body.startswith("Nobody has answered yet")


def test_an_outage_ends_in_one_late_message_that_tells_all(home):
    home.down = {ANNA, BEN}
    fall = home.raise_("fall")
    home.wait(200)
    home.follow(fall, "cleared", "rose")
    home.wait(DAY, step=600)
    home.restart()
    home.down = set()
    home.wait(10)
    for contact in (ANNA, BEN):
        [message] = home.to(contact)
        assert message.title.startswith("Possible fall") and message.urgency == "ring"
        assert message.body.startswith("The person got up. This message is late")


def test_a_clock_that_starts_in_the_past_delays_nobody_for_long(home):
    home.now = 1000.0 * DAY
    home.raise_("fall")
    home.now = 0.0
    home.restart()
    home.wait(130)
    assert (home.times(ANNA), home.times(BEN)) == ([0], [120])


@pytest.mark.parametrize("kind", ["trespass", "camera"])
@pytest.mark.parametrize("apart", [20, 400, 1500])
def test_a_day_of_lesser_alerts_leaves_the_quota_for_a_fall(tmp_path, kind, apart):
    home = Home(tmp_path, ANNA)
    for _ in range(DAY // apart):
        alert = home.raise_(kind)
        home.wait(10, step=10)
        home.follow(alert, "cleared")
        home.wait(apart - 10, step=10)
    assert home.times(ANNA)[0] == 0 and len(home.sent) <= 110
    home.raise_("fall")
    home.wait(1)
    assert home.to(ANNA)[-1].urgency == "ring"


def test_a_burst_is_counted_and_a_later_one_is_told_at_once(tmp_path):
    home = Home(tmp_path, ANNA)
    for _ in range(8):
        alert = home.raise_("trespass", zone="lawn")
        home.wait(5)
        home.follow(alert, "cleared")
    home.wait(4000, step=10)
    assert home.times(ANNA) == [0, 60]
    assert "Where: lawn. This happened 7 times" in home.to(ANNA)[1].body
    home.raise_("trespass")
    home.wait(1)
    assert home.times(ANNA)[2] == 4040


@pytest.mark.parametrize(
    ("kind", "evidence", "ending", "words"),
    [
        ("camera", ("no-picture",), (), ("Camera lost", "The picture is back")),
        ("camera", ("no-picture", "frozen"), (), ("Camera frozen", "The picture is back")),
        ("camera", ("damaged",), (), ("Camera cannot see", "The picture is back")),
        *[
            ("tamper", (cause,), (), ("Camera cannot see", "watching again"))
            for cause in ("web", "haze", "grain", "glare", "dark", "unsteady")
        ],
        ("tamper", ("sideways",), (), ("Camera on its side", "watching again")),
        ("tamper", ("turned",), ("new-view",), ("Camera tampered with", "watching again")),
        ("tamper", ("turned",), ("stale-shapes", "new-view"), ("Camera tampered with", "no longer fit")),
        ("tamper", ("covered",), (), ("Camera tampered with", "watching again")),
        ("tamper", ("covered",), ("restart",), ("Camera tampered with", "stopped or restarted")),
        ("inactivity", ("vanished",), ("moved",), ("Someone out of sight", "moving again")),
        ("inactivity", ("no-movement", "unseen"), ("switched-off",), ("No movement", "switched off")),
    ],
)
def test_other_alerts_and_their_endings_are_told(home, kind, evidence, ending, words):
    alert = home.raise_(kind, *evidence)
    home.wait(5)
    home.follow(alert, "cleared", *ending)
    home.wait(5)
    raised, ended = home.to(ANNA)
    assert raised.title.startswith(words[0]) and words[1] in ended.body


def test_a_contact_hears_only_the_chosen_types_but_every_test(tmp_path):
    falls_only = Contact("json://carl", alerts=("fall",), after_s=600)
    home = Home(tmp_path, falls_only)
    home.raise_("trespass")
    home.follow(home.raise_("fall", test=True), "cleared")
    home.wait(700)
    assert [it.title[:10] for it in home.to(falls_only)] == ["Test alert"]
    assert home.book.cases == {}


def test_a_long_outage_drops_the_oldest_ended_falls_and_never_an_open_one(home):
    still_open = home.raise_("fall")
    for _ in range(MAX_CASES + 4):
        home.follow(home.raise_("fall"), "cleared", "rose")
    assert (len(home.book.cases), home.book.dropped) == (MAX_CASES, 5)
    assert still_open.incident in home.book.cases


STEPS = st.sampled_from(["fall", "trespass", "repeat", "rise", "press", "outage", "restart", "wait"])


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.tuples(STEPS, st.integers(0, 50)), max_size=30))
def test_whatever_happens_each_fall_rings_and_no_press_answers_another(tmp_path_factory, steps):
    home, falls, titles = Home(tmp_path_factory.getbasetemp(), ANNA, BEN), [], {}
    for step, number in steps:
        open_falls = [fall for fall in falls if fall.incident in home.open]
        buttons = [message for _, _, message in home.sent if message.token]
        if step == "fall":
            home.now += 60  # Its title tells it from the others.
            falls.append(home.raise_("fall"))
            titles[falls[-1].incident] = f"Possible fall in the kitchen, {falls[-1].time[11:16]} on 1 Jan"
        elif step == "trespass":
            home.follow(home.raise_("trespass"), "cleared")
        elif step in ("repeat", "rise") and open_falls:
            change = ("confirmed", "repeat") if step == "repeat" else ("cleared", "rose")
            home.follow(open_falls[number % len(open_falls)], *change)
        elif step == "press" and buttons:
            pressed = buttons[number % len(buttons)]
            if (case := home.book.answer(pressed.token, home.now)) and case.is_urgent:
                assert pressed.title == titles[case.first.incident]
                home.follow(case.first, "cleared", "acknowledged")
        elif step == "outage":
            home.down ^= {(ANNA, BEN)[number % 2]}
        elif step == "restart":
            home.restart()
        home.wait(10 * number * (step == "wait") + 10 * (number % 2), step=10)
    home.down = set()
    home.wait(200, step=10)
    for fall in falls:
        for contact in (ANNA, BEN) if fall.incident in home.open else (ANNA,):
            assert (titles[fall.incident], "ring") in [(it.title, it.urgency) for it in home.to(contact)]
