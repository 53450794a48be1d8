"""Who is told what, and when, on a clock that the test turns."""

import itertools
from datetime import timezone
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import asdict, replace

from camd.config.notify import Contact
from camd.notify.open_cases import MAX_CASES, OpenCases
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
        self.book = OpenCases(self.store, self.contacts, self.open, self.now)

    def raise_(self, kind, *evidence, follows=None, **more):
        incident = f"{kind}-{next(self._numbers)}"
        alert = STAMPER.stamp(kind, "confirmed", 0, self.now, incident=incident, evidence=evidence, **more)
        alert = replace(alert, follows=follows)
        self.open.discard(follows)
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

    def press(self, contact, action="answer"):
        """On their last message that had the button."""
        tokens = [it.tokens[action] for it in self.to(contact) if action in it.tokens]
        return self.book.press(tokens[-1], self.now)

    def wait(self, seconds, step=1):
        for _ in range(0, seconds, step):
            self.book.review(self.now)
            for key, contact in self.book.contacts.items():
                for unsent in self.book.all_unsent(key) if contact not in self.down else ():
                    if unsent.due <= self.now:
                        words = message_for(unsent, ["kitchen"], timezone.utc, self.now - unsent.due > step)
                        actions = unsent.case.actions(key, contact) if unsent.case.awaits_answer else ()
                        tokens = {it: unsent.case.token(key, it) for it in actions}
                        message = SimpleNamespace(**asdict(words), tokens=tokens, token=tokens.get("answer"))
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
    assert home.press(BEN).case.latest == fall
    assert home.press(BEN) is None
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


def test_an_open_fall_goes_before_those_that_ended_and_before_all_else(home):
    home.raise_("trespass")
    home.raise_("notice", "all-well")
    home.raise_("camera")
    home.follow(home.raise_("fall"), "cleared", "rose")
    home.raise_("fall", test=True)
    home.now += 5
    still_open = home.raise_("fall")
    unsent = home.book.all_unsent(next(iter(home.book.contacts)))
    assert [it.rank.name for it in unsent] == ["NEW", "ENDED", "TEST", "CAMERA", "LESSER", "LESSER"]
    assert unsent[0].case.first == still_open


def test_somebody_is_always_told_at_once(tmp_path):
    deaf, carl = replace(ANNA, alerts=("trespass",)), Contact("json://carl", after_s=300)
    home = Home(tmp_path, deaf, BEN, carl)
    fall = home.raise_("fall")
    home.wait(30)
    home.follow(fall, "cleared", "rose")
    home.wait(600)
    assert (home.times(BEN), home.times(carl)) == ([0, 30], [])


def test_nobody_waits_for_the_answer_of_someone_who_cannot_be_reached(home):
    home.down = {ANNA}
    home.raise_("trespass")
    home.raise_("fall")
    home.wait(5)
    home.book.failing = list(home.book.contacts)[:1]
    home.wait(5)
    assert [(it.title[:13], "late" in it.body) for it in home.to(BEN)] == [("Possible fall", False)]


def test_a_trespass_that_the_page_calls_false_is_told_and_calls_nobody_else(home):
    alert = home.raise_("trespass")
    home.wait(5)
    home.follow(alert, "cleared", "acknowledged", "false-alarm")
    home.wait(600)
    assert [it.title.split()[0] for it in home.to(ANNA)] == ["Trespass", "False"] and home.to(BEN) == []


def test_false_alarm_on_an_old_message_does_not_end_a_newer_trespass(home):
    home.raise_("trespass")
    home.wait(5)
    newer = home.raise_("trespass")
    assert home.press(ANNA, "false") is None
    home.wait(60)
    assert home.press(ANNA, "false").case.latest == newer


def test_whoever_answered_is_reminded_first_and_all_hear_that_the_person_got_up(home):
    fall = home.raise_("fall")
    home.wait(130)
    home.press(BEN)
    home.wait(900, step=10)
    home.restart()
    reminder = home.raise_("fall", follows=fall.incident)
    home.wait(60)
    assert home.press(ANNA) is None  # on the message of the fall itself
    assert (home.times(BEN)[2], home.to(BEN)[2].urgency) == (1030, "ring")
    assert home.to(BEN)[2].title.startswith("Still down in the kitchen, 00:17")
    assert "since the fall at 00:00" in home.to(BEN)[2].body and "late" not in home.to(BEN)[2].body
    home.press(BEN)
    home.wait(900, step=10)
    assert len(home.to(ANNA)) == 2

    reminder = home.raise_("fall", follows=reminder.incident)
    home.wait(130)
    assert (home.times(BEN)[4], home.times(ANNA)[2]) == (1990, 2110)
    assert home.to(ANNA)[2].body == home.to(BEN)[4].body
    home.follow(reminder, "cleared", "rose")
    home.wait(5)
    assert home.to(ANNA)[-1].body == home.to(BEN)[-1].body == "The person got up."
    assert home.book.cases == {} == home.store.read("notify-case", dict)


@pytest.mark.parametrize("name", ["Dr. Lee", "{who}", "A very long name, of someone who has many"])
def test_a_name_stays_whole(tmp_path, name):
    home = Home(tmp_path, contact := replace(ANNA, name=name))
    home.raise_("fall")
    home.wait(1)
    home.press(contact)
    home.wait(1)
    assert home.to(contact)[1].title.startswith(f"{name} is on it: Possible fall")


def test_every_press_on_a_test_counts_for_its_own_contact_and_a_new_contact_gets_nothing_old(tmp_path):
    twin = replace(BEN, name="Anna")
    home = Home(tmp_path, ANNA, twin)
    home.follow(home.raise_("trespass"), "cleared")
    home.wait(1)
    home.raise_("fall", test=True)
    home.wait(1)
    assert home.press(twin)
    assert list(map(home.book.test_of, home.book.contacts)) == ["accepted", "answered"]
    assert home.press(ANNA) and home.book.rung == home.book.contacts.keys()
    home.book.set_contacts([ANNA, twin, carl := Contact("json://carl")])
    home.wait(5)
    assert list(map(home.book.test_of, home.book.contacts)) == ["answered", "answered", None]
    assert [it.title[:17] for it in home.to(twin)] == ["Test alert in the", "Your button works"]
    assert home.to(carl) == []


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
            if (meaning := home.book.press(pressed.token, home.now)) and (case := meaning.case).is_urgent:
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
