"""The history's rows: what they say, and what may push them out."""

import tracemalloc
from itertools import count
from types import SimpleNamespace

import msgspec
import numpy as np
import pytest

from camd.alerts.machine import Alerts
from camd.alerts.records import Report
from camd.alerts.saved import SavedAlerts
from camd.config.loading import load_settings
from camd.events import EventStamper
from camd.home.home import Home, SavedHome
from camd.runtime.store import Store
from camd.service.history import History
from camd.service.history_rows import DAY_S, MAX_ROWS, Answer, Row
from camd.service.remedies import remedies_for
from camd.service.spans import Spans
from tests.support.publishing import event

NOON = 20_800 * DAY_S + 43_200
BOX = (0.25, 0.5, 0.5, 0.25)
SETTINGS = load_settings()


class Room:
    """The real state machine and history, on a clock that the test moves."""

    def __init__(self, folder):
        self.store, self.now, self._runs = Store(folder), NOON, count()
        self.report = SimpleNamespace(blind=None)
        self.home = Home(SETTINGS, SavedHome(), self.now)
        self.restart()

    def restart(self, off_s=0):
        self.now += off_s
        self.home, self.spans = Home(SETTINGS, self.home.saved, self.now), Spans()
        self.alerts = Alerts(SETTINGS.alerts, EventStamper("porch", f"{next(self._runs):012}"))
        self.history, self._saved = History(self.store, SETTINGS.alerts), SavedAlerts(self.store, self.alerts)
        self.outputs = SimpleNamespace(history=self.history)
        self.alerts.wall_time = self.now
        self._saved.load()
        self.wait(0)

    def wait(self, seconds):
        self._note()
        self.now += seconds
        self.alerts.pass_time(seconds, 0, self.now)
        self.alerts.repeat_due()
        self._note()
        self.spans.turn(self.home, [self], self.now)

    def run(self, minutes):
        for _ in range(6 * minutes):
            self.home.turn(10, self.now + 10, [SimpleNamespace(sighting=SimpleNamespace(stamp=0))], False)
            self.wait(10)

    def tell(self, kind, verdict, *evidence, subject=1, **more):
        self.alerts.report(Report(kind, subject, verdict, evidence, **more))
        self._note()

    def visit(self, kind, seconds=5, **more):
        self.tell(kind, "holds", box=BOX, track=1234, confidence=0.98, **more)
        self.wait(seconds)
        self.tell(kind, "ended", "rose")

    def rows(self, *kinds):
        rows = self.history.rows(self.history.briefs()).values()
        return [it for it in rows if not kinds or it.kind in kinds]

    def times(self):
        return [(it.kind, it.began - NOON, it.ended and it.ended - NOON, it.is_open) for it in self.rows()]

    def _note(self):
        if events := self.alerts.take():
            self._saved.save()
        for alert in events:
            self.history.note(alert, self.alerts)


@pytest.fixture
def room(tmp_path):
    return Room(tmp_path)


def test_a_fall_its_reminder_and_its_answers_are_one_row_across_a_restart(room):
    room.tell("fall", "holds", "rapid-drop", is_sure=False, box=BOX)
    room.wait(2)
    room.tell("fall", "holds", "stayed-down", box=BOX)
    room.wait(70)
    room.alerts.acknowledge(by="Anna")
    room.wait(900)
    room.restart()
    room.alerts.acknowledge(by="Ben")
    room.wait(100)
    assert room.times() == [("fall", 0, None, True)]
    room.tell("fall", "ended", "rose", subject=-1)
    [row] = room.rows()
    assert room.times() == [("fall", 0, 1072, False)] and row.ending.evidence == ("rose",)
    assert row.answers == [Answer(NOON + 72, "Anna"), Answer(NOON + 972, "Ben")]
    assert len(room.history.urgent_ids()) == row.count == 2


def test_a_slow_collapse_began_before_its_alert_and_a_false_alarm_ends_its_row(room):
    room.tell("fall", "holds", "slow-collapse")
    room.tell("fall", "holds", subject=2, is_sure=False)
    room.tell("fall", "ended", subject=2)
    room.wait(5)
    room.alerts.acknowledge(by="Anna", is_false=True)
    room.wait(1)
    assert room.times() == [("fall", -30, 5, False)] and room.rows()[0].is_false


def test_a_trespass_can_be_called_false_after_its_row_was_folded(room):
    for _ in range(2):
        room.visit("trespass")
    room.visit("loitering")
    last = room.rows("trespass")[-1].event
    room.history.tidy(room.now)
    for who in ("Anna", "Ben"):
        room.history.call_false(last.id, who, room.now)
    assert [(it.count, it.is_false, it.answers) for it in room.rows()] == [
        (2, True, [Answer(NOON + 15, "Anna", True)]),
        (1, False, []),
    ]


def test_a_row_whose_alert_was_lost_does_not_stay_open(room):
    room.tell("fall", "holds")
    room.store.remove("alert", room.rows()[0].incident)
    room.restart()
    assert room.times() == [("fall", 0, None, False)]


def test_a_busy_month_keeps_every_fall_and_every_days_count_in_little_memory(room):
    dice, walks = np.random.default_rng(0), 0
    for _ in range(30):
        room.visit("fall")
        for gap in dice.exponential(DAY_S / 65, 60):
            room.visit("trespass", zone=str(dice.choice(["lawn", "drive"])))
            room.wait(int(gap))
            walks += 1
    assert len(room.rows("fall")) == 30 and len(room.rows("trespass")) <= MAX_ROWS["passing"]
    assert sum(it.count for it in room.rows("trespass")) == walks
    tracemalloc.start()
    kept = {key: bytes(bytearray(value)) for key, value in room.store._wanted.items()}
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept and size < 200_000


def test_a_burst_is_one_row_that_keeps_each_picture(room):
    for gap in (30, 30, 700, 1):
        room.visit("trespass", zone="lawn")
        room.wait(gap)
    assert [(it.count, len(it.later), it.ended - it.began) for it in room.rows()] == [(3, 2, 75), (1, 0, 5)]


def test_rows_that_cannot_be_folded_push_out_only_their_own_rank(room, monkeypatch):
    for rank in MAX_ROWS:
        monkeypatch.setitem(MAX_ROWS, rank, 3)
    room.tell("help", "holds", subject=0)
    room.visit("fall", zone="real")
    for number in range(10):
        room.visit("trespass", zone=f"zone {number}")
        room.visit("tamper", zone=f"zone {number}")
    room.visit("fall", zone="false")
    room.history.mark(room.rows("fall")[-1].event.incident, True)
    room.visit("fall", zone="last")
    room.wait(1)
    assert [it.event.zone for it in room.rows("help", "fall")] == [None, "real", "last"]
    assert len(room.rows()) == 9


@pytest.mark.parametrize("wrong_by", [-NOON, 75 * 365 * DAY_S])
def test_thirty_days_are_kept_and_a_wrong_clock_wipes_nothing(room, wrong_by):
    for _ in range(40):
        room.wait(DAY_S - 5)
        room.visit("fall")
    room.wait(1)
    month = room.rows()
    assert len(month) == 30 and month[0].began == NOON + 11 * DAY_S - 5
    room.restart(wrong_by)
    room.visit("fall")
    room.wait(1)
    assert room.rows()[:-1][-29:] == month[1:]


def test_times_off_dark_away_and_paused_are_rows(room):
    room.report.blind = "no-picture"
    room.wait(5)  # as at every start
    room.report.blind = "haze"
    room.run(1)
    room.report.blind = "dark"
    room.home.set_away("porch", True, room.now)
    room.home.set_pause("porch", 2, room.now)
    room.run(5)
    assert room.times()[1] == ("pause", 75, 175, False)
    room.restart(off_s=3600)  # a power cut
    room.report.blind = None
    room.run(1)
    assert room.times() == [
        ("away", 75, 3965, True),
        ("pause", 75, 175, False),
        ("blind", 15, 315, False),
        ("off", 365, 3965, False),
    ]
    assert room.rows("blind")[0].detail == "dark"


def test_a_lost_camera_is_one_row_from_its_last_picture(room):
    room.report.blind = "no-picture"
    room.wait(0)
    room.wait(30)
    room.tell("camera", "holds", "no-picture", subject=0)
    room.run(10)
    room.report.blind = None
    room.tell("camera", "ended", subject=0)
    room.run(2)
    assert room.times() == [("camera", 0, 630, False)]


@pytest.mark.parametrize(
    ("kind", "evidence", "setting", "shapes"),
    [
        ("fall", ("lying",), None, ["resting", "ignore"]),
        ("fall", ("seen-on-furniture",), None, ["resting"]),
        ("fall", ("seen-thing",), None, ["ignore"]),
        ("fall", ("seen-pet",), None, []),
        ("fall", ("lying",), "ignore=[{points=[[0,0],[1,0],[1,1],[0,1]]}]", []),
        ("trespass", (), None, ["ignore"]),
        ("inactivity", (), None, []),
    ],
)
def test_the_remedy_fits_what_was_seen(kind, evidence, setting, shapes):
    row = Row(kind, 0, event=event(kind, box=BOX, evidence=evidence))
    settings = load_settings(overrides=[setting] if setting else [])
    assert [it.shape for it in remedies_for(row, settings, [])] == shapes


def test_on_a_learnt_screen_the_remedy_covers_the_screen():
    [remedy] = remedies_for(Row("fall", 0, event=event("fall", box=BOX)), SETTINGS, [(0, 0, 1, 1)])
    assert msgspec.to_builtins(remedy) == {"shape": "ignore", "points": [(0, 0), (1, 0), (1, 1), (0, 1)]}
