"""The guide's frame, the purpose and the walk, on the real daemon."""

from playwright.sync_api import expect

from camd.config.loading import load_settings
from camd.tools.sandbox.local_broker import HOST, free_port
from tests.support.hand import Hand
from tests.support.page import CODE, PASSWORD, Site

CROWD = {"camera.source": "demo:crowd:3", "camera.width": 320, "camera.height": 240, "camera.fps": 10}
BED = [(0.1, 0.5), (0.4, 0.5), (0.4, 0.8)]


def choose(site, **choice):
    answer = site.ask("/api/guide/purpose", choice)
    assert answer.status == 200, answer.body
    return load_settings(site.config)


def test_a_new_camera_is_claimed_and_set_up_on_a_phone(commands, broker, tmp_path, open_tab):
    site = Site(commands, broker, tmp_path, settings=CROWD, code=CODE).start()
    tab = open_tab(site.url, "phone", timezone_id="Europe/Paris")
    hand, title = Hand(tab, "phone"), tab.locator("#guide-title")
    hand.press("I already have a password")
    expect(tab.locator("#login")).to_be_visible()
    hand.press("I have a set-up code")
    assert "porch" not in tab.content() and not tab.locator("#page").is_visible()
    tab.get_by_label("Set-up code").fill("7KQ4-M2XP-0000")
    tab.get_by_label("Choose a password").fill(PASSWORD)
    tab.locator("#claim").get_by_label("Show what I type").check()
    expect(tab.get_by_label("Choose a password")).to_have_attribute("type", "text")
    hand.press("Start set-up")
    expect(tab.locator("#claim-error")).to_contain_text("not the set-up code")
    tab.get_by_label("Set-up code").fill(CODE.lower())
    hand.press("Start set-up")
    hand.press("Keep this camera")

    expect(tab.get_by_role("button", name="Continue")).to_be_disabled()
    hand.press("Watching over someone")
    expect(tab.get_by_label("Also alert me if nobody moves")).not_to_be_checked()
    tab.get_by_label("What is this room or place called?").fill("The  kitchen ")
    hand.press("Continue")
    expect(tab.locator("#verdict")).to_contain_text("You look too small.")  # The yard is seen from afar.
    hand.press("Try again")
    expect(tab.locator("#verdict")).to_contain_text("Keep walking")
    tab.route("**/api/guide/walk", lambda route: route.fulfill(json={"verdict": "whole", "fault": "feet"}))
    expect(tab.locator("#verdict.good")).to_contain_text("In some places your feet were cut off")
    saved = load_settings(site.config)
    assert (saved.camera.place, saved.alerts.timezone) == ("kitchen", "Europe/Paris")
    assert (saved.alerts.armed, saved.alerts.exit_delay_s, saved.alerts.inactivity.is_on) == (
        False,
        30,
        False,
    )
    hand.press("Continue")
    expect(title).to_have_text("Mark beds and sofas")
    expect(tab.locator("#tools button:visible")).to_have_text(["+ Resting place", "+ Exit"])
    hand.draw("Resting place", BED)
    hand.press("Continue")
    expect(tab.locator("[aria-current=step]")).to_have_text("4. Phones")
    assert [zone.resting for zone in load_settings(site.config).zone] == [True]
    with tab.expect_response("**/api/guide/place"):
        hand.press("Back")

    site.restart()
    tab.reload()
    expect(title).to_have_text("Walk through the room")
    hand.press("Back")
    expect(tab.locator(".choice[aria-pressed=true]")).to_contain_text("Watching over someone")
    expect(tab.get_by_label("What is this room or place called?")).to_have_value("kitchen")
    with tab.expect_response("**/api/guide/place"):
        hand.press("Leave set-up")
    expect(tab.locator("#home #picture")).to_be_visible()
    expect(tab.get_by_label("Trespass alerts")).not_to_be_checked()
    tab.reload()
    expect(tab.locator("#name")).to_have_text("porch")
    expect(tab.locator("#guide")).to_be_hidden()


def test_a_camera_set_up_by_hand_is_not_led_into_the_guide(commands, broker, tmp_path, open_tab):
    site = Site(commands, broker, tmp_path, password=True).start()
    tab = open_tab(site.url, "desktop")
    hand = Hand(tab, "desktop")
    tab.get_by_label("Password", exact=True).fill(PASSWORD)
    hand.press("Log in")
    hand.press("Set-up")
    hand.press("2. Purpose")
    expect(tab.locator(".choice[aria-pressed=true]")).to_contain_text("Guarding a place")
    hand.press("3. Room")
    hand.press("Continue")
    expect(tab.locator("#tools button:visible")).to_have_text(["+ Zone"])
    tab.reload()
    tab.get_by_text("Change the password").click()
    tab.get_by_label("Present password").fill("not that one")
    tab.get_by_label("New password").fill("a newer password")
    hand.press("Change password")
    expect(tab.locator("#change-error")).to_have_text("That is not the present password.")
    tab.get_by_label("Present password").fill(PASSWORD)
    hand.press("Change password")
    expect(tab.locator("#toast")).to_contain_text("The password is changed")
    assert [site.ask("/api/login", it).status for it in (PASSWORD, "a newer password")] == [401, 200]


def test_a_purpose_sets_the_switch_and_keeps_what_was_tuned(commands, broker, tmp_path):
    site = Site(commands, broker, tmp_path, "[alerts]\nexit_delay_s = 5\n").start()
    for purpose, armed in [("care", False), ("guard", True), ("care", False), ("guard", True)]:
        site.ask("/api/armed", not armed)
        alerts = choose(site, purpose=purpose, timezone="Middle/Earth").alerts
        assert (alerts.armed, alerts.exit_delay_s, alerts.timezone) == (armed, 5, None)
        assert site.ask("/api/overview").json["state"]["armed"] is armed
        site.ask("/api/armed", not armed)
        before = site.config.read_text()
        choose(site, purpose=purpose, timezone="Europe/Paris")  # only passing through
        assert (
            site.ask("/api/overview").json["state"]["armed"] is not armed
            and site.config.read_text() == before
        )

    still = choose(site, purpose="care", inactivity=True, timezone="Asia/Tokyo").alerts.inactivity
    assert (still.still_s, still.schedule[0].start, still.schedule[0].end) == (14400, "08:00", "22:00")
    site.config.write_text(site.config.read_text().replace("14400", "7200"))
    site.ask("/api/guide/place", {"step": None, "finished": True})
    site.restart()
    assert site.ask("/api/overview").json["guide"] == {"step": None, "purpose": "care", "finished": True}
    saved = choose(site, purpose="care", inactivity=True, timezone="Europe/Paris", place='"é" #1')
    assert (saved.alerts.inactivity.still_s, saved.alerts.timezone) == (7200, "Asia/Tokyo")
    assert saved.camera.place == '"é" #1'
    saved = choose(site, purpose="guard", inactivity=True)
    assert not saved.alerts.inactivity.is_on and not saved.camera.place

    before = site.config.read_text()
    assert site.ask("/api/guide/purpose", {"purpose": "other"}).status == 400
    assert "too long" in site.ask("/api/guide/purpose", {"purpose": "care", "place": "x" * 61}).json["error"]
    assert site.ask("/api/guide/place", {"step": "other"}).status == 400
    assert site.config.read_text() == before


def test_the_walk_says_when_there_is_no_picture(commands, broker, tmp_path, open_tab):
    site = Site(commands, broker, tmp_path, settings={"camera.source": f"rtsp://{HOST}:{free_port()}/"})
    site.launch().wait_for_output("the set-up page is at")
    tab = open_tab(site.url, "phone")
    hand = Hand(tab, "phone")
    hand.press("Set-up")
    hand.press("3. Room")
    expect(tab.locator("#verdict")).to_contain_text("There is no picture.")
    hand.press("Skip the walk")
    expect(tab.locator("#guide-title")).to_have_text("Mark what to guard")
    hand.press("Leave set-up")
    expect(tab.locator("#unwatched")).to_have_text("There is no picture, so a fall would not be seen.")
