"""Which places are offered as resting places."""

import pytest

from camd.config.alerts import Zone
from camd.events import EventStamper
from camd.people.person import Person
from camd.people.rests import Rests
from camd.runtime.store import Store
from camd.service.offers import FORGET_SECONDS, MAX_PLACES, Offers
from tests.support.staging import Run, Stage, fall

SOFA, BESIDE, AWAY = (0.2, 0.5, 0.3, 0.15), (0.5, 0.3, 0.1, 0.4), (0.8, 0.3, 0.1, 0.4)
STAMP = EventStamper("porch", "run").stamp


class Home:
    def __init__(self, folder):
        self.store, self.now = Store(folder), 0.0
        self.restart()

    def restart(self, view="view"):
        self.offers = Offers(self.store, view, lambda: self.now)

    def live(self, sightings, times=3, apart=3600, alerts=()):
        """Each sighting is a time, a track, a posture and a box. With no posture, the track has ended."""
        for _ in range(times):
            self.now += apart
            rests, people = Rests(), {}
            for time, track, posture, box in sightings:
                person = people.setdefault(track, Person(box, box, box))
                person.box, person.posture = box, posture
                rests.follow([it for it in people.values() if it.posture], time)
            self.offers.learn(rests, alerts)
        return self.offers.current(())


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path)


def seen(time, posture, box, track=1):
    return time, track, posture, box


def down(seconds=200, box=SOFA):
    return [seen(time, "lie", box) for time in range(seconds)]


def gets_up(time=200, track=1):
    return [seen(time, "stand", BESIDE, track), seen(time + 5, None, BESIDE, track)]


def test_a_place_is_offered_at_the_third_rest_with_the_bodys_outline(home):
    assert home.live(down() + gets_up(), times=2) == []
    home.restart()
    [offer] = home.live(down() + gets_up(), times=1)
    assert (offer.rests, offer.falls) == (3, 0)
    assert offer.points == [(0.2, 0.5), (0.5, 0.5), (0.5, 0.65), (0.2, 0.65)]
    assert home.offers.current([Zone("sofa", tuple(offer.points), resting=True)]) == []
    assert home.offers.current([Zone("room", tuple(offer.points))]) == [offer]
    home.restart("another view")
    assert home.offers.current(()) == []


def test_a_broken_track_and_someone_across_the_room_do_not_spoil_a_rest(home):
    broken = [seen(200, None, SOFA), seen(201, "sit", SOFA, 2), seen(202, "stand", AWAY, 3)]
    assert len(home.live(down() + broken + gets_up(203, 2))) == 1


@pytest.mark.parametrize(
    "events",
    [
        down(60) + gets_up(60),
        [*down(), seen(200, "stand", SOFA), seen(201, "lie", SOFA)],
        [*down(), seen(200, "bend", BESIDE, 2), *gets_up(201)],
        [*down(), seen(200, None, SOFA), *gets_up(900, 2)],
    ],
    ids=["brief", "posture flickers", "helped up", "never seen to rise"],
)
def test_this_is_no_rest(home, events):
    assert home.live(events) == [] and home.store.revision == 0


def test_an_acknowledged_fall_is_no_rest(home):
    alert = STAMP("fall", "cleared", 0, 0, track=1, box=SOFA, evidence=("acknowledged",))
    assert home.live([], alerts=[alert]) == [] and home.store.revision == 0


@pytest.mark.parametrize("is_person", [True, False])
def test_the_pipeline_finds_a_rest_in_its_record_of_people(monkeypatch, is_person):
    monkeypatch.setattr("camd.people.people.PERSON", 0.5 if is_person else 2)
    monkeypatch.setattr("camd.people.rests.MIN_REST_S", 5)
    route = [*fall(seconds=3, until=22), (23.5, 0.45, 0.8, 0), (25, 0.45, 0.8), (29, 1.1, 0.8)]
    pipeline = Run(Stage(route)).until(30).pipeline
    assert [box[2] > box[3] for box in pipeline.people.rests.found] == [True] * is_person


def test_rests_close_together_are_one_occasion_and_one_write(home):
    assert home.live(down() + gets_up(), times=5, apart=300) == [] and home.store.revision == 1


def test_falls_that_the_pipeline_sees_someone_rise_from_are_counted_and_named(home):
    route = [*fall(until=12), (13.5, 0.45, 0.8, 0), (16, 0.45, 0.8), (20, 1.1, 0.8)]
    [offer] = home.live([], alerts=Run(Stage(route)).until(25).of("fall"))
    assert (offer.rests, offer.falls) == (3, 3)


@pytest.mark.parametrize(("seen", "offered"), [("seen-on-furniture", 1), ("seen-low", 0), ("seen-thing", 0)])
def test_a_fall_that_was_held_back_on_furniture_is_a_rest(home, seen, offered):
    alert = STAMP("fall", "cleared", 0, 0, box=SOFA, evidence=("held-back", seen))
    assert [(it.rests, it.falls) for it in home.live([], alerts=[alert, alert])] == [(3, 0)] * offered


def test_furniture_is_offered_at_once_until_a_later_look_or_a_dismissal(home):
    home.offers.set_furniture([SOFA, AWAY])
    home.restart()
    sofa, _ = home.live(down() + gets_up(), times=1)
    assert sofa.furniture and sofa.points == [(0.2, 0.5), (0.5, 0.5), (0.5, 0.65), (0.2, 0.65)]
    home.offers.dismiss(sofa.id)
    home.offers.set_furniture([SOFA])
    assert home.offers.current(()) == []


def test_a_dismissal_lasts_and_an_unused_offer_does_not(home):
    [offer] = home.live(down() + gets_up())
    home.now += FORGET_SECONDS
    assert home.offers.current(()) == []
    assert home.offers.dismiss(offer.id) and not home.offers.dismiss("other")
    home.restart()
    for number in range(2 * MAX_PLACES):
        home.live(down(box=(number / 100, 0.1, 0.005, 0.1)) + gets_up(), times=1)
    assert home.live(down() + gets_up()) == []
    assert len(home.store.read("resting-offers", dict)["v1"]["places"]) == MAX_PLACES
