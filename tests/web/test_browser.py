"""The page as a user meets it: in Chromium, on the real daemon, with a real broker."""

import pytest
from playwright.sync_api import expect

from camd.alerts.saved import OLD_KIND
from camd.config.loading import load_settings
from camd.events import EventStamper
from camd.runtime.store import Store
from tests.support.hand import Hand
from tests.support.page import PASSWORD, Site

NAME = '<img src=x> "allée" #1'
NOTES = "# Mum's garden\n[alerts]\ndwell_s = 0.3  # quick\n"
CORNERS = [(0.1, 0.4), (0.9, 0.4), (0.9, 0.95), (0.1, 0.95)]


def near(points):
    return tuple(pytest.approx(point, abs=0.01) for point in points)


def log_in(tab):
    tab.get_by_label("Password", exact=True).fill(PASSWORD)
    tab.get_by_label("Password", exact=True).press("Enter")
    expect(tab.locator("#no-picture")).to_be_hidden()


@pytest.mark.parametrize("device", ["phone", "desktop"])
def test_a_drawn_zone_alerts_and_outlives_a_restart(commands, broker, tmp_path, open_tab, device):
    heard = broker.listen()
    scene = {"camera.source": "demo:crowd:6", "camera.width": 320, "camera.height": 240, "camera.fps": 10}
    site = Site(commands, broker, tmp_path, NOTES, scene, password=True).start()
    tab = open_tab(site.url, device)
    hand = Hand(tab, device)
    log_in(tab)

    hand.draw("Zone", CORNERS)
    tab.get_by_label("Name", exact=True).fill(NAME)
    hand.drag((0.5, 0.4), (0.5, 0.05))  # A tap must still count after so quick a drag.
    hand.press("Remove corner")
    hand.drag(CORNERS[0], (0.2, 0.3))
    hand.drag((0.5, 0.7), (0.55, 0.7))
    hand.save()
    moved = near([(x + 0.05, y) for x, y in [(0.2, 0.3), *CORNERS[1:]]])
    [zone] = load_settings(site.config).zone
    assert (zone.name, zone.points) == (NAME, moved)
    assert site.config.read_text().startswith(NOTES)

    heard.wait_for("camd/porch/alert/trespass", state="confirmed", zone=NAME)
    row = tab.locator("#alerts li", has_text=f"Trespass · {NAME}").first
    row.scroll_into_view_if_needed()
    expect(row.get_by_alt_text("Snapshot")).to_have_js_property("naturalWidth", 320)
    expect(tab.locator(".track text").first).to_contain_text("#")
    assert tab.locator("img[src=x]").count() == 0
    assert tab.evaluate("document.documentElement.scrollWidth") == tab.viewport_size["width"]

    site.restart()
    tab.reload()
    expect(tab.locator("#shapes .zone text")).to_have_text(NAME)
    site.log_in()
    assert tuple(map(tuple, site.ask("/api/shapes").json["zone"][0]["points"])) == moved


def test_nothing_can_be_drawn_that_the_arrival_of_the_saved_shapes_would_wipe(
    commands, broker, tmp_path, open_tab
):
    tab, held = open_tab(Site(commands, broker, tmp_path, password=True).start().url, "desktop"), []
    tab.route("**/api/shapes", lambda request: held.append(request))
    with tab.expect_request("**/api/shapes"):
        log_in(tab)
    assert tab.get_by_role("button", name="+ Zone").is_disabled()
    tab.unroute("**/api/shapes")  # which lets them go on
    Hand(tab, "desktop").draw("Zone", CORNERS)
    expect(tab.locator("#unsaved")).to_be_visible()


def test_the_other_shapes_and_the_buttons(commands, broker, tmp_path, open_tab):
    heard, site = (
        broker.listen(),
        Site(commands, broker, tmp_path, "scene.person_height = [[0.4, 0.2], [0.9, 0.4]]").start(),
    )
    tab = open_tab(site.url, "desktop")
    hand, corner = Hand(tab, "desktop"), [(0.1, 0.1), (0.4, 0.1), (0.1, 0.4)]
    expect(tab.locator("#no-picture")).to_be_hidden()
    for kind in ("Resting place", "Ignore mask", "Privacy mask"):
        hand.draw(kind, corner)
    hand.draw("Line", [(0.7, 0.2), (0.7, 0.8)])
    tab.get_by_label("Alert on crossing").select_option("in")
    hand.draw("Zone", [(0.5, 0.5), (0.9, 0.9), (0.9, 0.5), (0.5, 0.9)])
    hand.press("Save")
    expect(tab.locator("#toast")).to_contain_text("crosses the edge")
    assert not load_settings(site.config).zone
    hand.press("Delete")
    hand.save()
    saved = load_settings(site.config)
    assert [zone.resting for zone in saved.zone] == [True] and saved.line[0].direction == "in"
    assert saved.ignore[0].points == saved.privacy[0].points == near(corner)

    tab.get_by_label("Foreground and person size").check()
    expect(tab.locator("#sizes rect")).to_have_count(5)
    tab.get_by_label("Trespass alerts").uncheck()
    heard.wait_for("camd/porch/state", armed=False)
    hand.press("Send test alert")  # which opens the guide's last step
    hand.press("Send test alert")
    expect(tab.locator("#test-results")).to_have_text("Broker: accepted.")
    hand.press("Yes, it rang")
    heard.wait_for("camd/porch/alert/fall", state="confirmed", test=True)
    expect(tab.locator("#alerts .badge")).to_have_text("test")
    broker.stop()
    expect(tab.locator("#health")).to_contain_text("BrokerOffline")
    assert site.ask("/healthz")[::2] == (503, b'{"camera":true,"broker":false}')
    site.daemon.process.terminate()
    expect(tab.locator("#lost")).to_be_visible()


def test_a_fall_is_acknowledged(commands, broker, tmp_path, open_tab):
    with Store(tmp_path / "state" / "porch") as store:
        fall = EventStamper("porch", "earlier").stamp("fall", "confirmed", 0, 0, incident="earlier-fall-1")
        store.put(OLD_KIND, fall.incident, fall)
    heard, site = broker.listen(), Site(commands, broker, tmp_path).start()
    tab = open_tab(site.url, "phone")
    expect(tab.locator("#fall")).to_contain_text("Someone has fallen")
    Hand(tab, "phone").press("Acknowledge")
    heard.wait_for("camd/porch/alert/fall", state="cleared", evidence=["acknowledged"])
    expect(tab.locator("#fall")).to_be_hidden()
