import pytest

from camd.runtime.store import Store
from camd.service.stale_shapes import StaleShapes
from tests.support.publishing import STAMPER
from tests.support.staging import settings_of

POINTS = [[0.1, 0.1], [0.5, 0.1], [0.5, 0.5]]
DRAWN = settings_of(privacy=[{"points": POINTS}])
REDRAWN = settings_of(privacy=[{"points": [*POINTS, [0.1, 0.5]]}])


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as store:
        yield store


def tell(shapes, state, *evidence):
    return shapes.note(STAMPER.stamp("tamper", state, 0, 0, incident="one", evidence=evidence)).evidence


def move(shapes, cause="turned"):
    tell(shapes, "confirmed", cause)
    return tell(shapes, "cleared", "new-view")


@pytest.mark.parametrize("cause", ["turned", "covered"])
@pytest.mark.parametrize("table", ["zone", "line", "ignore", "privacy"])
def test_any_shape_is_stale_after_a_move_until_it_is_confirmed(store, table, cause):
    settings = settings_of(**{table: [{"name": "a", "points": POINTS[: 2 if table == "line" else 3]}]})
    assert move(StaleShapes(store, settings), cause) == ("stale-shapes", "new-view")
    restarted = StaleShapes(store, settings)
    restarted.reconfigure(settings)
    assert restarted.are_stale
    restarted.confirm()
    assert not restarted.are_stale and not StaleShapes(store, settings).are_stale


def test_a_door_is_stale_after_a_move(store):
    settings = settings_of(alerts={"inactivity": {"exits": [{"kind": "front-door", "points": POINTS[:3]}]}})
    assert move(StaleShapes(store, settings)) == ("stale-shapes", "new-view")


def test_with_nothing_drawn_nothing_is_stale(store):
    shapes = StaleShapes(store, settings_of())
    assert move(shapes) == ("new-view",) and not shapes.are_stale


def test_shapes_that_were_redrawn_while_camd_was_stopped_fit(store):
    move(StaleShapes(store, DRAWN))
    assert not StaleShapes(store, REDRAWN).are_stale


def test_shapes_that_were_redrawn_before_the_view_was_accepted_fit(store):
    shapes = StaleShapes(store, DRAWN)
    tell(shapes, "confirmed", "turned")
    shapes.reconfigure(REDRAWN)
    assert tell(shapes, "cleared", "new-view") == ("new-view",) and not shapes.are_stale


@pytest.mark.parametrize("comes_back", [False, True])
def test_a_restart_while_turned_away_counts_as_a_move(store, comes_back):
    shapes = StaleShapes(store, DRAWN)
    tell(shapes, "confirmed", "turned")
    if comes_back:
        tell(shapes, "cleared")
    assert not shapes.are_stale
    assert StaleShapes(store, DRAWN).are_stale != comes_back
