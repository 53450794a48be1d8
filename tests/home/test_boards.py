"""Several boards as one home, on a simulated network."""

import json
import math
import random

import pytest

from camd.home.boards import FORGET_S, GRACE_S, SILENCE_S
from camd.home.reports import MAX_BYTES
from camd.rules.inactivity.rule import STAND_IN_S
from tests.support.network import DOOR_S, STILL_S, Network

YEAR_S = 365 * 86_400
TAKE_OVER_S = SILENCE_S + GRACE_S + 6 * STAND_IN_S + 15
HEARD_S = 16
"""Two boards that have both been connected for this long know all that the other does."""


def rung(network):
    return [(it.camera, *it.evidence) for it in network.raised]


def told(network):
    return sorted((it.camera, it.kind) for it in network.notices if it.kind.endswith("touch"))


class Trial:
    """Random life, faults and answers. After each step it checks what a carer may count on."""

    def __init__(self, seed):
        self.random = it = random.Random(seed)
        self.network = network = Network(rooms=2, retains=it.random() < 0.7, step=2.0)
        for board in network.boards:
            board.clock_error = it.choice([0, 0, -YEAR_S, -90, 90, YEAR_S])
        self.joined = dict.fromkeys(network.boards, network.now)
        self.fault_at = self.answered_at = network.now
        self.checked = 0
        self.live(network.boards[0], "floor")

    def live(self, board, place):
        board.move(place, self.random.choice(board.names))
        self.lived_at, self.wait_s = self.network.now, DOOR_S if place == "door" else STILL_S

    def run(self, seconds):
        network, chance = self.network, self.random.random
        for _ in range(seconds // 2):
            board = self.random.choice(network.boards)
            if chance() < 1 / 200 and board.is_on and network.now - self.lived_at > 12:
                self.live(board, self.random.choice(["floor", "door"]))
            elif chance() < 1 / 60 and board.rings:
                board.acknowledge()
                self.answered_at = network.now
            elif chance() < 1 / 45 and (chance() < 0.6 or not board.is_connected):
                self.upset(board)
            known = len(network.raised)
            network.tick()
            for alert in network.raised[known:]:
                self.check_raised(next(it for it in network.boards if alert.camera in it.names))
            self.check_due()

    def upset(self, board):
        network = self.network
        network.has_wills = self.random.random() < 0.5
        if not board.is_on:
            board.start()
        elif self.random.random() < (0.2 if board.is_cut else 0.5):
            board.kill()
        else:
            board.is_cut = not board.is_cut
        self.fault_at = network.now
        self.joined[board] = network.now if board.is_on and not board.is_cut else math.inf
        if network.now - self.lived_at < 22 or board.is_cut or self.joined[board] < self.lived_at + HEARD_S:
            self.wait_s = STILL_S  # The door may have been neither heard of nor saved.

    def check_raised(self, board):
        now = self.network.now
        in_touch = [it for it, since in self.joined.items() if now - since >= HEARD_S]
        if board in in_touch:
            ringing = [alerts for it in in_touch for alerts in it.alerts.values() if alerts.all]
            assert len(ringing) == 1, "doubled"
        if all(since + HEARD_S <= self.lived_at for since in self.joined.values()):
            assert now - self.lived_at >= DOOR_S - 4, "rang too soon"

    def check_due(self):
        now, since, boards = self.network.now, max(self.lived_at, self.answered_at), self.network.boards
        for witness in (it for it in boards if it.is_on and it.started < since):
            knows_door = self.answered_at < self.lived_at and max(self.joined.values()) + HEARD_S < since
            due_at = since + (self.wait_s if knows_door else STILL_S)
            if now >= max(due_at, self.fault_at) + TAKE_OVER_S:
                around = [it for it in boards if it.is_connected] if witness.is_connected else [witness]
                assert any(it.rings for it in around), "lost"
                self.checked += 1


@pytest.mark.parametrize("seed", range(6))
def test_no_due_alert_is_lost_and_none_doubled_while_in_touch(seed):
    trial = Trial(seed)
    while trial.checked < 50 or len(trial.network.raised) < 3:
        trial.run(500)


def test_life_on_any_board_resets_the_clock_and_the_last_to_see_it_rings():
    network = Network(rooms=2)
    for board in network.boards * 2:
        board.move(room=board.names[1])
        network.wait(STILL_S - 10)
    assert not network.raised
    network.wait(STILL_S)
    assert rung(network) == [("c2", "no-movement", "in-view")]


@pytest.mark.parametrize("killed_after_s", [DOOR_S - 1, DOOR_S + 1])
def test_another_board_rings_for_a_speaker_that_dies(killed_after_s):
    a, b, _ = (network := Network()).boards
    b.move("door")
    network.wait(killed_after_s)
    b.kill()
    network.wait(GRACE_S + 5)
    assert [it for it in rung(network) if it[0] != "b"] == [("a", "door", "alone")]
    assert network.raised[-1].last_seen.camera == "b"
    b.start()
    network.wait(20)
    a.acknowledge()
    network.wait(3)
    assert not any(it.rings for it in network.boards)


def test_a_board_that_was_off_catches_up_with_the_clocks():
    _, b, _ = (network := Network()).boards
    b.move()
    network.wait(30)
    b.kill()
    network.wait(STILL_S - 60)
    b.start()
    network.wait(35)
    assert rung(network) == [("b", "no-movement", "in-view")]


def test_old_life_that_a_restart_brings_to_light_ends_no_alert():
    a, b = (network := Network("ab")).boards
    a.move()
    network.wait(5)
    b.is_cut = True
    b.move()
    network.wait(20)
    b.kill()
    network.wait(2 * STILL_S)
    b.is_cut = False
    b.start()
    network.wait(30)
    assert a.rings and len(network.events) == 1


def test_an_answer_from_a_partition_does_not_end_a_later_alert():
    a, b = (network := Network("ab")).boards
    a.is_cut = True
    for _ in range(3):
        b.move()
        network.wait(STILL_S / 2)
    a.acknowledge()
    b.move("door")
    network.wait(DOOR_S + 5)
    a.is_cut = False
    network.wait(30)
    assert b.rings and not a.rings


def test_an_answer_that_is_heard_late_does_not_put_off_the_next_alert():
    a, b = (network := Network("ab")).boards
    b.move()
    network.wait(5)
    a.is_cut = True
    network.wait(STILL_S)
    a.acknowledge()
    network.wait(STILL_S - 30)
    a.is_cut = False
    network.wait(10)
    assert not b.rings
    network.wait(25)
    assert b.rings and not a.rings


def test_a_board_that_rang_alone_stops_on_hearing_that_they_moved():
    a, b = (network := Network("ab")).boards
    a.is_cut = True
    for _ in range(3):
        b.move()
        network.wait(STILL_S / 2)
    a.is_cut = False
    network.wait(10)
    assert [it.evidence[-1] for it in network.events] == ["alone", "moved"]


def test_a_clock_that_is_ahead_does_not_make_old_life_the_latest():
    a, b = (network := Network("ab")).boards
    a.clock_error, a.is_cut = YEAR_S, True
    a.move()
    network.wait(50)
    b.move("door")
    network.wait(10)
    a.is_cut = False
    network.wait(DOOR_S)
    assert rung(network) == [("b", "door")]


def test_boards_that_differ_on_a_lost_one_do_not_wait_for_each_other():
    a, _, c = (network := Network(retains=False)).boards
    a.is_cut = True
    c.move("door")
    network.wait(5)
    c.kill()
    a.is_cut = False
    network.wait(DOOR_S + STAND_IN_S)
    assert rung(network) == [("b", "door", "alone")]


def test_a_retained_report_shows_a_member_and_sets_no_clock():
    a, b = (network := Network("ab")).boards
    a.is_cut = True
    network.wait(STILL_S - 30)
    b.move()
    network.wait(2)
    b.kill()
    network.wait(10)
    a.is_cut = False
    network.wait(10)
    assert rung(network) == [("a", "no-movement", "in-view", "alone")]


def test_a_pause_lasts_as_long_on_every_board_whatever_their_clocks():
    a, b, c = (network := Network()).boards
    b.clock_error, c.clock_error = YEAR_S, -YEAR_S
    a.home.set_pause("a", 2, a.now)
    network.wait(20)
    c.kill()
    network.wait(60)
    c.clock_error -= 60  # It has no clock of its own, and goes on from where it stopped.
    c.start()
    network.wait(35)
    assert all(it.home.rest_for(it.name).is_paused for it in network.boards)
    network.wait(10)
    assert not any(it.home.rest_for(it.name).is_paused for it in network.boards)


def test_a_loss_is_told_once_to_each_list_of_contacts_and_a_quick_restart_never():
    a, _, c, d = (network := Network("abcd")).boards
    d.contacts = "others"
    network.wait(120)
    c.kill()
    network.wait(GRACE_S - 5)
    c.start()
    network.wait(60)
    assert not told(network)
    c.kill()
    network.wait(100)
    a.kill()
    a.start()
    network.wait(150)
    assert told(network) == [("a", "out-of-touch"), ("d", "out-of-touch")]
    assert a.home.state()["home"]["lost"] == ["c"]
    network.notices.clear()
    c.start()
    network.wait(60)
    assert told(network) == [("a", "in-touch"), ("d", "in-touch")]


def test_the_end_of_a_brokers_outage_is_one_notice():
    network = Network("abcd")
    for is_cut in (True, False):
        network.notices.clear()
        for board in network.boards:
            board.is_cut = is_cut
        network.wait(150)
    assert told(network) == [("a", "in-touch")]


def test_a_lost_board_is_forgotten_after_a_week_or_when_its_report_is_cleared():
    a, b, c = (network := Network()).boards
    b.kill()
    c.kill()
    network.wait(60)
    a.part.hear("b", b"", False, a.now)
    assert list(a.part.boards.members) == ["c"]
    assert a.part.boards.pass_time(FORGET_S - 120, True) == []
    assert a.part.boards.pass_time(120, True) == ["c"]


def test_reports_are_small_and_few():
    [board] = (network := Network("a", rooms=4, step=0.25)).boards
    network.reports = 0
    network.wait(20)
    assert network.reports == 4
    for _ in range(80):
        board.move()
        network.tick()
    assert network.reports == 4 + 20 and len(network.retained["a"]) < 1500


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (b"\xff", "malformed"),
        (b"[" * 60_000, "malformed"),
        (b'{"version": 1, "x": ' + b"[" * 60_000, "malformed"),
        (b" " * (MAX_BYTES + 1), "larger"),
        (b'{"version": 2}', "later version"),
        ({"stamp": math.nan}, "malformed"),
        ({"stamp": 1e300}, "absurd"),
        ({"seen_at": -1e12}, "absurd"),
        ({"answers": 10**18}, "absurd"),
        ({"quiet_s": -1}, "malformed"),
        ({"rings": "yes"}, "malformed"),
        ({"place": "x" * 5000}, "absurd"),
        ({"camera": "a"}, "both boards have a camera called a"),
        ({"camera": "b"}, "do not fit"),
    ],
    ids=lambda it: str(it)[:20],
)
def test_a_bad_report_is_refused_with_its_cause(change, cause):
    a, _ = (network := Network("ab", rooms=2)).boards
    if isinstance(payload := change, dict):
        report = json.loads(network.retained["b"])
        report["rooms"][1]["sighting"] |= change
        payload = json.dumps(report).encode()
    before = a.part.boards.rooms()
    with pytest.raises(ValueError, match=cause):
        a.part.hear("b", payload, False, a.now)
    assert a.part.boards.rooms() == before
