"""Whether the classifier works, in the guide and on the page."""

from playwright.sync_api import expect

from camd import load_settings
from tests.support.classifier import needs_classifier
from tests.support.hand import Hand
from tests.support.page import Site


def test_the_guide_times_a_look_and_turns_it_on(commands, broker, tmp_path, open_tab):
    needs_classifier()
    site = Site(commands, broker, tmp_path).start()
    tab = open_tab(site.url, "phone")
    hand, speed = Hand(tab, "phone"), tab.locator("#guide [role=status].note")
    hand.press("Set-up")
    hand.press("2. Purpose")
    with tab.expect_response("**/api/guide/time-classifier", timeout=120_000) as timing:
        hand.press("Watching over someone")
    seconds, warning = timing.value.json().values()
    assert seconds > 0
    expect(speed).to_contain_text(warning or "quick enough")

    tab.route("**/api/guide/time-classifier", lambda route: route.fulfill(json={"warning": "Too slow."}))
    hand.press("1. Camera")
    hand.press("2. Purpose")
    hand.press("Watching over someone")
    expect(tab.locator("#guide .note.bad")).to_have_text("Too slow.")
    expect(tab.get_by_label("Check what is on the floor")).to_be_checked()
    with tab.expect_response("**/api/guide/purpose"):
        hand.press("Continue")
    assert load_settings(site.config).classifier.enabled


def test_the_health_says_why_it_does_not_work(commands, broker, tmp_path, open_tab, monkeypatch):
    monkeypatch.setenv("CAMD_MODEL_DIR", str(tmp_path))
    site = Site(commands, broker, tmp_path, settings={"classifier.enabled": "true"}).start()
    tab = open_tab(site.url, "desktop")
    expect(tab.locator("#health")).to_contain_text("ClassifierNot working")
    expect(tab.locator("#troubles")).to_contain_text("without the classifier, as its model is missing")
