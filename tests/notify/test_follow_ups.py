from types import SimpleNamespace

import pytest

from camd.notify.follow_ups import FollowUp, FollowUps
from camd.notify.ranks import Rank


@pytest.mark.parametrize(("rank", "goes_again"), [(Rank.PICTURE, True), (Rank.CLIP, False)])
def test_only_a_picture_that_is_asked_for_while_one_is_on_its_way_goes_again(rank, goes_again):
    follow_ups = FollowUps()
    first, second = (FollowUp(None, SimpleNamespace(id="a"), rank, due) for due in (0, 1))
    follow_ups.add(first)
    follow_ups.add(second)
    assert len(follow_ups.due(1)) == 1
    follow_ups.remove(first)
    assert follow_ups.due(1) == [second] * goes_again
