"""Which board tells a contact of an outage that two of them share."""

import pytest

from camd.config.notify import Contact
from camd.events import EventStamper
from camd.home.joint import Joint
from camd.notify.errands import GATHER_SECONDS, PATIENCE_SECONDS, Errands
from camd.notify.open_cases import OpenCases, contact_ids
from camd.runtime.store import Store

[ANNA] = CONTACTS = contact_ids([Contact("json://anna")])
DUE = GATHER_SECONDS["camera"]


class Board:
    def __init__(self, name, folder, kind="camera", evidence="no-picture", off_since=None):
        self.cases = OpenCases(Store(folder), [*CONTACTS.values()], (), 0)
        self.cases.note(EventStamper(name, "run").stamp(kind, "confirmed", 0, 0, evidence=(evidence,)), 0)
        self.errands = Errands(self.cases, lambda it: it.case.latest.evidence)
        self.joint = self.errands.joint = Joint(name, "flat", off_since)
        self.joint.has_others = True

    def sends(self, now):
        return any(not self.errands.is_left_to_others(ANNA, it, now) for it in self.cases.all_unsent(ANNA))


def exchange(*boards):
    for board in boards * 2:
        board.errands.review([ANNA], {}, DUE)
        board.joint.hear({it.joint.board: it.joint.post for it in boards if it is not board}, True)


def test_a_message_is_ticked_off_only_once_the_other_board_has_delivered_it(tmp_path):
    exchange(a := Board("a", tmp_path), b := Board("b", tmp_path))
    assert a.sends(DUE) and not b.sends(DUE)
    carried = a.errands.take_along(ANNA, *a.cases.all_unsent(ANNA))
    assert [it.place for it in carried] == ["b"]
    exchange(a, b)
    assert b.sends(DUE + PATIENCE_SECONDS)
    a.errands.note_sent(carried)
    exchange(a, b)
    assert not b.cases.all_unsent(ANNA)


def test_it_is_not_left_to_a_board_that_is_out_of_touch_or_has_other_news(tmp_path):
    exchange(Board("a", tmp_path), b := Board("b", tmp_path), c := Board("c", tmp_path, evidence="damaged"))
    assert c.sends(DUE)
    exchange(b)
    assert b.sends(DUE)


@pytest.mark.parametrize(("apart_s", "is_one"), [(110, True), (86_400, False)])
def test_times_off_are_one_only_if_they_began_together(tmp_path, apart_s, is_one):
    a, b = (Board(name, tmp_path, "notice", "was-off", 1e9 + it) for name, it in (("a", 0), ("b", apart_s)))
    exchange(a, b)
    assert b.sends(GATHER_SECONDS["was-off"]) != is_one
