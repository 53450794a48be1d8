"""The state machine alone, on a clock that the test turns."""

import random
import re
from typing import get_args

import pytest

from camd.alerts.machine import Alerts
from camd.alerts.policy import POLICIES
from camd.alerts.records import Report
from camd.alerts.saved import SavedAlerts
from camd.config.alerts import AlertSettings
from camd.events import AlertType, EventStamper
from camd.notify.wording import WORDS
from camd.runtime.store import Store
from tests.support.paths import CHECKOUT

HOUR, REMINDER = 3600, 900


class Home:
    """Each person has a place of their own, by which a rule would know their alert after a restart."""

    def __init__(self, folder):
        self.store, self.now, self.runs, self.events = Store(folder), 1e9, 0, []
        self.settings, self.has_picture = AlertSettings(), True
        self.start()

    def start(self):
        self.runs += 1
        self.alerts = Alerts(self.settings, EventStamper("hall", f"run{self.runs}"))
        self.alerts.wall_time = self.now
        self.saved = SavedAlerts(self.store, self.alerts)
        self.saved.load()
        self.wait(0)

    def wait(self, seconds):
        self.now += seconds
        self.alerts.pass_time(seconds, 0, self.now, self.has_picture)
        self.alerts.repeat_due()
        return self.publish()

    def see(self, person, verdict, is_sure=True):
        known = self.alerts_on(person)
        subject = known[0].report.subject if known else person
        evidence = ("lying",) if verdict != "ended" else ("rose",) if is_sure else ("gone",)
        self.alerts.report(Report("fall", subject, verdict, evidence, is_sure, box=(person, 0, 1, 1)))
        return self.publish()

    def acknowledge(self, incident=None, **how):
        self.alerts.acknowledge(incident, **how)
        return self.publish()

    def publish(self):
        if (events := self.alerts.take()) or self.alerts.has_muted_change:
            self.saved.save()
        self.events += events
        return [(it.state, *it.evidence) for it in events]

    def alerts_on(self, person):
        return [it for it in self.alerts.of_type("fall") if it.report.box[0] == person]

    def told_of(self, person):
        return [it for it in self.events if it.box[0] == person]


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path)


def test_every_type_has_a_policy_and_its_words():
    types = set(get_args(AlertType))
    assert POLICIES.keys() == types <= WORDS.keys()
    for script in ("alerts.js", "contacts.js"):
        assert types <= set(re.findall(r"\w+", (CHECKOUT / "camd/web/static" / script).read_text())), script


def test_a_fall_repeats_and_can_be_acknowledged_with_no_picture(home):
    home.see(1, "holds")
    home.has_picture = False
    assert home.wait(59) == []
    assert home.wait(1) == [("confirmed", "no-picture", "repeat")]
    assert home.acknowledge() == [("cleared", "acknowledged")]
    assert home.acknowledge() == []


def test_a_suspicion_that_was_confirmed_unseen_does_not_end_as_gone(home):
    home.see(1, "holds", is_sure=False)
    home.has_picture = False
    assert home.wait(60) == [("confirmed", "no-picture")]
    home.has_picture = True
    assert home.see(1, "ended", is_sure=False) == []
    assert home.wait(60) == [("confirmed", "lying", "repeat")]


@pytest.mark.parametrize(("clock_step", "left"), [(200, REMINDER - 500), (-86_400, REMINDER), (86_400, 0)])
def test_the_wait_after_an_acknowledgement_runs_on_through_a_restart(home, clock_step, left):
    home.see(1, "holds")
    home.acknowledge()
    home.wait(300)
    home.now += clock_step
    home.start()
    if left:
        assert home.wait(left - 1) == []
        home.wait(1)
    assert [it.state for it in home.events] == ["confirmed", "cleared", "confirmed"]


def test_the_second_acknowledgement_of_what_cannot_be_seen_is_final(home):
    home.see(1, "holds")
    home.see(1, "unseen")
    home.acknowledge()
    assert home.wait(HOUR) == [("confirmed", "lying", "stayed-down")]
    home.acknowledge()
    assert home.wait(2 * HOUR) == [] and home.store.read("alert", dict) == {}


def test_an_answer_says_by_whom_and_its_reminder_names_it(home):
    home.see(1, "holds")
    home.acknowledge(by="Anna")
    assert home.wait(REMINDER - 1) == [] and home.wait(1) == [("confirmed", "lying", "stayed-down")]
    home.see(1, "ended")
    first = home.events[0].incident
    assert [(it.by, it.follows) for it in home.events] == [
        (None, None),
        ("Anna", None),
        (None, first),
        (None, None),
    ]


@pytest.mark.parametrize("was_answered", [False, True])
def test_a_false_alarm_is_silent_until_something_changes(home, was_answered):
    home.see(1, "holds")
    incident = home.events[0].incident
    if was_answered:
        home.acknowledge()
    assert home.acknowledge(incident, by="Ben", is_false=True) == [("cleared", "acknowledged", "false-alarm")]
    assert home.events[-1].by == "Ben" and home.alerts.still_down == home.alerts.open == []
    assert home.acknowledge(incident, is_false=True) == []
    home.start()
    assert home.see(1, "holds") == home.wait(48 * HOUR) == home.see(1, "holds") == []
    assert home.see(1, "ended") == [] and home.store.read("alert", dict) == {}
    assert home.see(1, "holds") == [("confirmed", "lying")]


def test_a_trespass_ends_only_when_it_is_itself_called_false(home):
    home.alerts.report(Report("trespass", 1, "holds"))
    home.publish()
    incident = home.events[0].incident
    assert home.acknowledge() == home.acknowledge(incident) == home.acknowledge(is_false=True) == []
    assert home.acknowledge(incident, is_false=True) == [("cleared", "acknowledged", "false-alarm")]
    home.alerts.report(Report("trespass", 1, "ended"))
    assert home.publish() == [] and not home.alerts.all


def test_a_false_alarm_that_cannot_be_seen_is_forgotten_after_a_day(home):
    home.see(1, "holds")
    home.see(1, "unseen")
    home.acknowledge(is_false=True)
    assert home.wait(23 * HOUR) == [] and home.alerts.all
    assert home.wait(HOUR) == [] and not home.alerts.all


STEPS = [
    "suspect",
    "down",
    "down",
    "doubt",
    "rise",
    "blind",
    "outage",
    "answer",
    "answer one",
    "reload",
    "crash",
]


@pytest.mark.parametrize("seed", range(200))
def test_whoever_was_last_known_to_be_down_has_one_alert_open_or_due(home, seed):
    """The model knows only what was reported and published, and nothing of the machine's states."""
    dice, people = random.Random(seed), (1, 2, 3)
    down, unseen_answers, is_seen = set(), dict.fromkeys(people, 0), dict.fromkeys(people, False)

    def is_ringing(person):
        return person in down and home.told_of(person)[-1].state == "confirmed"

    for _ in range(60):
        step, person = dice.choice([*STEPS, "wait", "wait"]), dice.choice(people)
        if step in ("suspect", "down") and home.has_picture:
            home.see(person, "holds", is_sure=step == "down")
            down.add(person)
            unseen_answers[person], is_seen[person] = 0, True
        elif step in ("doubt", "rise") and home.has_picture:
            if step == "rise" or not is_ringing(person):
                down.discard(person)
            home.see(person, "ended", is_sure=step == "rise")
            is_seen[person] = True
        elif step == "blind":
            home.see(person, "unseen")
            is_seen[person] = False
        elif step == "outage":
            home.has_picture = not home.has_picture
            home.wait(0)
            is_seen = dict.fromkeys(people, False) if not home.has_picture else is_seen
        elif step.startswith("answer") and person in down:
            answered = [it for it in (people if step == "answer" else [person]) if is_ringing(it)]
            home.acknowledge(None if step == "answer" else home.told_of(person)[-1].incident)
            for it in answered:
                unseen_answers[it] += not is_seen[it]
                down -= {it} if unseen_answers[it] == 2 else set()
        elif step == "reload":
            home.settings = home.alerts.settings = AlertSettings(fall_repeat_s=dice.choice([5, 60, 600]))
        elif step == "crash":
            home.now += dice.choice([0, 30, HOUR, -HOUR])
            home.start()
            is_seen, unseen_answers = dict.fromkeys(people, False), dict.fromkeys(people, 0)
        elif step == "wait":
            home.wait(dice.choice([1, 70, 2000]))

        listed = [int(it.box[0]) for it in home.alerts.open + home.alerts.acknowledged]
        assert sorted(listed) == sorted(down)
        for it in people:
            latest = {event.incident: event.state for event in home.told_of(it)}
            assert sum(state != "cleared" for state in latest.values()) <= (it in down)
        assert all(it in home.events for it in home.alerts.open + home.alerts.acknowledged)

    home.has_picture, before = False, len(home.events)
    home.wait(HOUR)
    assert sorted((it.box[0], it.state) for it in home.events[before:]) == [
        (it, "confirmed") for it in sorted(down)
    ]
    assert len({it.id for it in home.events}) == len(home.events)
