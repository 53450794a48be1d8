"""The history in Chromium at phone size: after an upgrade from the last release, and across a restart."""

import os
import shutil
from datetime import datetime, timezone

import pytest
from msgspec.structs import replace
from playwright.sync_api import expect

import camd
from camd.config.alerts import AlertSettings
from camd.config.loading import load_settings
from camd.events import EventStamper
from camd.home.home import SavedHome
from camd.runtime.store import Store
from camd.service import household
from camd.service.history import History
from camd.service.history_rows import Row
from tests.promises.frozen import SECOND, frozen
from tests.support.broker import eventually
from tests.support.hand import Hand
from tests.support.page import Site

HOME = """
evidence = {clips = true, post_roll_s = 0.2}
alerts.inactivity.still_s = 3600
[camera]
name = "kitchen"
source = "room.mp4"
loop = true
[[room]]
camera = {name = "hall", source = "demo:crowd:0", width = 160, height = 120}
"""
NIGHT = datetime(2026, 12, 24, 3, tzinfo=timezone.utc).timestamp()
RED_UNDER_THE_MASK = """async (picture) => {
  await picture.decode();
  const canvas = new OffscreenCanvas(10, 10).getContext("2d");
  canvas.drawImage(picture, 0, 0, 10, 10);
  return canvas.getImageData(4, 3, 1, 1).data[0];
}"""
BOX = (0.25, 0.5, 0.5, 0.25)


@pytest.fixture
def site(commands, broker, tmp_path, monkeypatch):
    shutil.copytree(SECOND / "state", tmp_path / "state")
    shutil.copy(SECOND / "room.mp4", tmp_path)
    monkeypatch.setenv("PYTHONPATH", os.path.dirname(camd.__path__[0]))
    monkeypatch.chdir(tmp_path)
    return Site(commands, broker, tmp_path, HOME, {"camera.name": None, "camera.source": None}).start()


def add_a_night_and_two_hours_off(folder):
    """In the hall: darkness, a fall that rang twice, and 200 passers-by after it."""
    stamper = EventStamper("hall", "night")

    def note(kind, state, seconds, incident, *evidence, live=(), **fields):
        event = stamper.stamp(kind, state, 0, NIGHT + seconds, incident=incident, evidence=evidence, box=BOX)
        history.note(replace(event, **fields), live)
        history.tidy(NIGHT + seconds)

    with Store(folder / "state/hall") as store:
        history = History(store, AlertSettings())
        history.put("dark", Row("blind", int(NIGHT - 18_000), int(NIGHT - 60), detail="dark"))
        note("fall", "confirmed", 0, "a", "lying")
        note("fall", "cleared", 120, "a", "acknowledged", live=["a"], by="<b>Anna</b>")
        note("fall", "confirmed", 1020, "b", "lying", follows="a")
        note("fall", "cleared", 1500, "b", "rose")
        for number in range(200):
            note("trespass", "confirmed", 3600 + 60 * number, f"walk-{number}")
            note("trespass", "cleared", 3605 + 60 * number, f"walk-{number}")
    with Store(folder / "state/kitchen") as store:
        home = store.read(household.KIND, SavedHome)[household.NAME]
        home.alive_at -= 7200
        store.put(household.KIND, household.NAME, home)


def test_the_history_outlives_an_upgrade_and_a_restart(site, broker, open_tab, tmp_path):
    tab = open_tab(site.url, "phone", timezone_id="UTC", locale="en-GB")
    hand, rows, badges = Hand(tab, "phone"), tab.locator("#alerts li"), tab.locator("#alerts .badge")
    titles = ["Inactivity", "Fall", "Trespass · pantry", "Fall", "Fall", "Fall", "Fall"]
    expect(rows.locator("strong")).to_have_text(titles)
    expect(badges).to_have_text(["open", "open", "got up", "got up", "got up", "test"])
    expect(rows.nth(3)).to_contain_text("04:50 to 04:51Down for 5 s.Nobody answered.")

    broker.publish("camd/kitchen/acknowledge/set", b"ACK")
    broker.publish("camd/hall/away/set", b"ON")
    fall = rows.filter(has_text="acknowledged, still down")
    expect(fall).to_contain_text("Answered over MQTT at")
    expect(rows.filter(has_text="Away")).to_contain_text("until now")
    site.daemon.process.terminate()
    assert site.daemon.exit_status() == 0
    add_a_night_and_two_hours_off(tmp_path)
    site.start()
    expect(fall).to_contain_text("Answered over MQTT at")
    expect(tab.locator("#history-page")).to_have_text("Page 1 of 3")
    hand.press("Older")
    expect(tab.locator("#history-page")).to_have_text("Page 2 of 3")
    expect(rows.filter(has_text="(13 times)").first).to_be_attached()

    tab.get_by_label("Kind").select_option("Not watched")
    expect(rows.locator("strong")).to_have_count(2)
    expect(rows.filter(has_text="camd was off")).to_contain_text("(2 h)")
    expect(rows.filter(has_text="Cannot see · hall")).to_contain_text("02:59 (4 h 59 min)Too dark.")
    tab.get_by_label("Kind").select_option("Falls")
    expect(rows).to_have_count(5)
    tab.get_by_label("Day", exact=True).fill("2026-12-24")
    story = "03:00 to 03:25Down for 25 min.<b>Anna</b> answered at 03:02.Rang again once"
    expect(rows).to_contain_text([story])
    expect(rows).to_have_count(1)
    tab.get_by_label("Room", exact=True).select_option("kitchen")
    expect(tab.locator("#no-alerts")).to_have_text("Nothing matches.")
    assert [site.ask(f"/api/history?{it}").status for it in ("page=-1", "since=x", "page=99")] == [
        400,
        400,
        200,
    ]
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_false_alarm_is_marked_and_its_remedy_waits_for_save(site, broker, open_tab, tmp_path):
    heard, tab = broker.listen(), open_tab(site.url, "phone")
    hand, [stored, inactivity] = Hand(tab, "phone"), frozen("state", SECOND)["open"]
    tab.get_by_role("button", name="hall").first.tap()
    tab.get_by_label("Kind").select_option("Falls")
    fall = tab.locator("#alerts li", has_text="#6")
    tab.once("dialog", lambda question: question.accept())
    fall.get_by_role("button", name="False alarm").tap()
    ended = heard.wait_for("camd/kitchen/alert/fall", state="cleared").json
    assert (ended["incident"], ended["evidence"]) == (stored["incident"], ["acknowledged", "false-alarm"])
    expect(fall).to_contain_text("Called a false alarm on this page at")
    site.ask("/api/acknowledge", inactivity["incident"])
    expect(tab.locator("#fall")).to_be_hidden()
    hand.press("Draw a resting place")
    expect(tab.locator("#unsaved")).to_be_visible()
    assert site.config.read_text() == HOME
    hand.save()
    kitchen, hall = load_settings(site.config).cameras
    assert [it.resting for it in kitchen.zone] == [True] and not hall.zone
    expect(fall.locator(".remedies")).to_have_count(0)
    fall.get_by_role("button", name="It was real").tap()
    expect(fall.locator(".badge")).to_have_text("acknowledged")

    sent = site.ask("/api/test-alert", None).json["id"]
    eventually(lambda: site.ask(f"/evidence/{sent}/clip").status == 200)
    tab.get_by_label("Kind").select_option("Notices and tests")
    tab.locator("#alerts img").scroll_into_view_if_needed()
    expect(tab.locator("#alerts img")).not_to_have_js_property("naturalWidth", 0)
    hand.draw("Privacy mask", [(0.1, 0.1), (0.6, 0.1), (0.6, 0.9)])
    expect(tab.locator("#purpose")).to_contain_text("Earlier clips cannot be masked, and will be hidden")
    hand.save()
    test = tab.locator("#alerts li", has_text="Its clip is hidden")
    test.get_by_role("button", name="Snapshot").tap()
    assert tab.locator("#evidence img").evaluate(RED_UNDER_THE_MASK) < 10
