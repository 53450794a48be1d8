"""What the page tells a carer, in Chromium: suggested resting places, inactivity, and someone still down."""

import time

import pytest
from playwright.sync_api import expect

from camd.config.loading import load_settings
from camd.people.rests import Rests
from camd.runtime.store import Store
from camd.service import offers
from tests.support.daemon import running_daemon
from tests.support.page import Site
from tests.support.publishing import event

SOFA, RUG = (0.1, 0.5, 0.3, 0.15), (0.6, 0.7, 0.3, 0.15)


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


@pytest.fixture
def site_with_offers(commands, broker, tmp_path):
    with running_daemon(broker, tmp_path) as daemon:
        for hours_ago in (3, 2, 1):
            learner = offers.Offers(
                daemon.camera.outputs.store,
                daemon.camera.view,
                lambda ago=hours_ago: time.time() - 3600 * ago,
            )
            learner.learn(
                Rests(), [event("fall", "cleared", box=box, evidence=("rose",)) for box in (SOFA, RUG)]
            )
    return Site(commands, broker, tmp_path, "# Mum's room\n").start()


@pytest.mark.parametrize("device", ["phone", "desktop"])
def test_only_an_accepted_offer_becomes_a_resting_place(site_with_offers, open_tab, tmp_path, device):
    site = site_with_offers
    tab = open_tab(site.url, device)
    rows = tab.locator("#offers li")
    expect(tab.locator("#offers-card")).to_contain_text("no fall is raised there afterwards")
    expect(rows.first).to_contain_text("3 of these looked like a fall")
    expect(tab.locator("#learnt polygon")).to_have_count(2)
    press(rows.last, "Dismiss")
    expect(rows).to_have_count(1)
    press(tab, "+ Zone")
    press(rows, "Accept")
    expect(tab.locator("#toast")).to_contain_text("Save or discard your changes")
    assert load_settings(site.config).zone == ()

    press(tab, "Cancel")
    press(rows, "Accept")
    expect(tab.locator("#offers-card")).to_be_hidden()
    [zone] = load_settings(site.config).zone
    assert zone.resting and zone.points == ((0.1, 0.5), (0.4, 0.5), (0.4, 0.65), (0.1, 0.65))
    site.restart()
    assert site.ask("/api/overview").json["offers"] == []
    site.daemon.process.terminate()
    site.daemon.exit_status()
    with Store(tmp_path / "state" / "porch") as store:
        places = store.read(offers.KIND, offers.SavedRests)[offers.NAME].places
    assert [place.dismissed for place in places] == [False, True]


def test_a_double_tap_accepts_one_place(site_with_offers, open_tab):
    tab = open_tab(site_with_offers.url, "desktop")
    accept = tab.get_by_role("button", name="Accept").first
    accept.click(trial=True)
    box = accept.bounding_box()
    for _ in range(3):
        tab.mouse.click(box["x"] + 9, box["y"] + 9)
        tab.wait_for_timeout(200)
    expect(tab.locator("#offers li")).to_have_count(1)
    expect(accept).to_be_enabled()
    assert len(load_settings(site_with_offers.config).zone) == 1


def test_a_bad_dismissal_is_refused_with_its_reason(commands, broker, tmp_path):
    site = Site(commands, broker, tmp_path, password=True).start()
    assert site.ask("/api/offers/dismiss", "x").status == 401
    site.log_in()
    assert site.ask("/api/offers/dismiss", "x").json == {"error": "That place is no longer on offer."}
    assert "Expected `str`" in site.ask("/api/offers/dismiss", 7).json["error"]


def test_inactivity_is_shown_and_acknowledged(commands, broker, tmp_path, open_tab):
    heard = broker.listen()
    site = Site(commands, broker, tmp_path, "[alerts.inactivity]\nstill_s = 3\n").start()
    tab = open_tab(site.url, "phone")
    expect(tab.locator("#fall")).to_contain_text("Nobody has moved for a long time")
    expect(tab.locator("#alerts li").first).to_contain_text("Inactivity")
    press(tab, "Acknowledge")
    heard.wait_for("camd/porch/alert/inactivity", state="cleared", evidence=["acknowledged"])
    expect(tab.locator("#alerts .badge").last).to_have_text("acknowledged")


def test_someone_still_down_and_the_learnt_exits_are_shown(commands, broker, tmp_path, open_tab):
    site = Site(commands, broker, tmp_path).start()
    tab = open_tab(site.url, "desktop")
    expect(tab.locator("#name")).to_have_text("porch")
    expect(tab.locator("#still-down")).to_be_hidden()
    overview = site.ask("/api/overview").json | {"exits": [SOFA]}
    overview["state"]["still_down"] = [{"type": "fall", "state": "cleared", "evidence": ["acknowledged"]}]
    tab.route("**/api/overview", lambda route: route.fulfill(json=overview))
    expect(tab.get_by_text("Fall acknowledged, still down")).to_be_visible()
    tab.locator("#foreground").check()
    expect(tab.locator("#learnt .exit")).to_have_text("Exit")
    tab.unroute("**/api/overview")
    expect(tab.locator("#still-down")).to_be_hidden()
