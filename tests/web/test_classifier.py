"""What the classifier adds to the page, in Chromium: held-back falls, its words, and offers of beds."""

import signal

import av
import pytest
from playwright.sync_api import expect

from camd.config.loading import load_settings
from tests.support.broker import eventually
from tests.support.classifier import needs_classifier
from tests.support.daemon import running_daemon
from tests.support.hand import Hand
from tests.support.labelled import write_video
from tests.support.page import Site
from tests.support.paths import HOMES
from tests.support.publishing import send_fall

ON = {"classifier.enabled": "true", "alerts.armed": "false"}


def at_the_marking(site, open_tab):
    tab = open_tab(site.url, "phone")
    for name in ("Set-up", "3. Room", "Continue"):
        Hand(tab, "phone").press(name)
    expect(tab.locator("#guide-title")).to_have_text("Mark beds and sofas")
    return tab


def test_held_back_falls_outlive_a_restart_and_raise_no_banner(commands, broker, tmp_path, open_tab):
    with running_daemon(broker, tmp_path) as daemon:
        for incident, seen, state, *evidence in (
            ("a", "seen-low", "confirmed", "seen-low", "waited"),
            ("b", "seen-low", "cleared", "rose"),
            ("c", "seen-thing", "cleared", "held-back", "seen-pet"),
            ("d", "seen-low", "suspected", "held-back", "seen-low"),
        ):
            send_fall(daemon, incident, "suspected", "held-back", seen)
            send_fall(daemon, incident, state, *evidence)
    site = Site(commands, broker, tmp_path).start()
    tab = open_tab(site.url, "phone")
    rows, badges = tab.locator("#held-back li"), tab.locator("#held-back .badge")
    expect(badges).to_contain_text(["no alert", "no alert", "got up", "rang at"])
    expect(rows.nth(1)).to_contain_text("It looks like an object.Later: It looks like a pet.")
    expect(tab.locator("#alerts li")).to_contain_text(["has been sitting or kneeling on the floor"])
    rows.first.get_by_role("button").tap()
    expect(tab.locator("#evidence img")).to_have_js_property("naturalWidth", 160)
    Hand(tab, "phone").press("Close")

    news = site.ask("/api/overview").json
    waiting = news["held_back"][0]["event"]
    news["state"]["open_alerts"] = [waiting]
    tab.route("**/api/overview", lambda route: route.fulfill(json=news))
    expect(badges.first).to_have_text("looking again")
    expect(tab.locator("#fall")).to_be_hidden()
    expect(tab).to_have_title("porch · camd")
    news["state"]["open_alerts"] = [news["alerts"][0]["event"]]
    expect(tab.locator("#fall")).to_contain_text("has been sitting or kneeling on the floor")

    assert site.ask(f"/evidence/{waiting['id']}/clip").status == 404
    site.config.write_text("evidence.silhouette = true")
    site.daemon.process.send_signal(signal.SIGHUP)
    eventually(lambda: site.ask(f"/evidence/{waiting['id']}/snapshot").status == 404)
    assert site.ask("/api/guide/furniture", True).json == {"progress": "off", "offered": 0}


@pytest.mark.skipif(not HOMES.is_dir(), reason="there is no footage at ../shared/homes")
def test_sofas_are_offered_at_the_room_step_and_only_accepting_marks_one(
    commands, broker, tmp_path, open_tab
):
    needs_classifier()
    with av.open(str(HOMES / "pinkmat-living-fall2.mp4")) as container:
        empty = next(container.decode(video=0)).to_ndarray(format="bgr24")
    room = {"camera.source": write_video(tmp_path / "room.mp4", [empty] * 20), "camera.loop": "true"}
    site = Site(commands, broker, tmp_path, settings=ON | room).start()
    assert site.ask("/api/overview").json["offers"] == []
    tab = at_the_marking(site, open_tab)
    offer = tab.locator("#guide #offers li").first
    expect(offer).to_contain_text("This looks like a bed or sofa")
    assert load_settings(site.config).zone == ()
    offer.get_by_role("button", name="Accept").tap()
    [zone] = eventually(lambda: load_settings(site.config).zone)
    assert zone.resting and min(x for x, _ in zone.points) > 0.5  # The mat is on the left.
    Hand(tab, "phone").press("Leave set-up")
    expect(tab.locator("aside #offers-card")).to_be_attached()


def test_a_view_without_furniture_gets_no_offer(commands, broker, tmp_path, open_tab):
    needs_classifier()
    tab = at_the_marking(Site(commands, broker, tmp_path, settings=ON).start(), open_tab)
    expect(tab.locator("#furniture")).to_contain_text("no bed or sofa to suggest")
    expect(tab.locator("#offers-card")).to_be_hidden()


def test_without_its_model_the_room_step_goes_on_by_hand(commands, broker, tmp_path, open_tab, monkeypatch):
    monkeypatch.setenv("CAMD_MODEL_DIR", str(tmp_path))
    tab = at_the_marking(Site(commands, broker, tmp_path, settings=ON).start(), open_tab)
    expect(tab.locator("#furniture")).to_contain_text("could not look for beds and sofas")
    expect(tab.get_by_role("button", name="Look again")).to_be_enabled()
