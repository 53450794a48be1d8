"""Contacts, the broker and the test alert, as the page drives them."""

import re

import cv2
import numpy as np
from playwright.sync_api import expect

from camd.config.loading import load_settings
from camd.pipeline import Pipeline
from camd.tools.sandbox.local_broker import HOST
from tests.support.broker import eventually
from tests.support.daemon import SMALL
from tests.support.ntfy import press
from tests.support.page import Site

NAME = 'Zoë "<i>" [[notify]]'


def button(tab, name):
    return tab.get_by_role("button", name=name, exact=True)


def top_of_picture(tab):
    return tab.evaluate("scrollY + stage.getBoundingClientRect().top")


def routes(site):
    return site.ask("/api/overview").json["routes"]


def test_pairing_ends_only_when_the_user_says_that_it_rang(commands, broker, ntfy, tmp_path, open_tab):
    site = Site(commands, broker, tmp_path).start()
    tab = open_tab(site.url, "phone")
    expect(tab.locator("#routes")).to_contain_text("Nobody will be told")
    expect(tab.locator("#routes")).to_be_in_viewport(ratio=1)
    top_when_warned = top_of_picture(tab)
    button(tab, "Pair a phone").click()
    results = tab.locator("#test-results")
    button(tab, "Send test alert").click()
    expect(results).to_contain_text("accepted, but nothing is listening there")
    expect(results).to_contain_text("The test reached nobody")
    expect(button(tab, "Yes, it rang")).to_be_hidden()

    tab.get_by_text("Other services").click()
    tab.get_by_label("Who is it?").fill("Carl")
    tab.get_by_label("Apprise address").fill(f"json://{HOST}:1/SECRET")
    button(tab, "Add contact").click()
    expect(tab.locator("#contacts")).to_contain_text("Carl")
    tab.get_by_label("Whose phone?").fill(NAME)
    tab.get_by_text("I run my own ntfy server").click()
    tab.get_by_label("ntfy server").fill(ntfy.url)
    button(tab, "Pair a phone").click()
    topic = tab.locator("#topic").input_value()
    tab.reload()  # as a phone may, while the app is installed
    button(tab, "Check phones").click()
    code = cv2.imdecode(
        np.frombuffer(tab.get_by_alt_text("QR code").screenshot(), np.uint8), cv2.IMREAD_COLOR
    )
    assert cv2.QRCodeDetector().detectAndDecode(code)[0] == f"{ntfy.url}/{topic}"
    app_link = f"ntfy://{HOST}:{ntfy.port}/{topic}?secure=false"
    expect(tab.get_by_role("link", name="open this in the app")).to_have_attribute("href", app_link)
    steps = tab.locator("#phone-steps")
    for switch in ("Instant delivery", "Keep alerting for highest priority", "Override Do Not Disturb"):
        expect(steps).to_contain_text(switch)
    button(tab, "iPhone").click()
    expect(steps).to_contain_text("Critical Alerts")
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    button(tab, "It is subscribed").click()
    assert ntfy.messages(topic) == []

    button(tab, "Send test alert").click()
    expect(results).to_contain_text(f"{NAME}: accepted by the service")
    expect(results).to_contain_text("Carl: not accepted, as the server refused the connection")
    button(tab, "Leave set-up").click()
    expect(tab.locator("#routes")).to_contain_text("No phone has rung yet")
    button(tab, "Check phones").click()
    button(tab, "Send test alert").click()
    press(ntfy.wait_for(topic, "Test alert", count=2))
    expect(results).to_contain_text("rang, and its button works")
    button(tab, "No").click()
    expect(tab.get_by_text("Do Not Disturb")).to_be_visible()
    tab.locator(".contact summary").first.click()
    tab.once("dialog", lambda dialog: dialog.accept())
    button(tab, "Remove").click()
    expect(tab.locator(".contact")).to_have_count(1)
    button(tab, "Yes, it rang").click()
    expect(tab.locator("#guide")).to_be_hidden()
    expect(tab.locator("#routes")).to_be_empty()
    assert top_of_picture(tab) == top_when_warned  # or it would jump under a finger that is drawing
    shown = tab.content() + site.daemon.output + site.ask("/api/overview").body.decode()
    assert topic not in shown and "SECRET" not in shown


def test_a_second_phone_gets_the_same_server_and_an_invitation_goes_with_its_contact(
    commands, broker, ntfy, tmp_path, open_tab
):
    anna = ntfy.address("anna").replace("//", "//me:SECRET@")
    site = Site(commands, broker, tmp_path, f'[[notify]]\nname = "Anna"\nurl = "{anna}"\n').start()
    tab = open_tab(site.url, "phone")
    button(tab, "Check phones").click()
    expect(tab.get_by_label("ntfy server")).to_have_value(ntfy.url)
    tab.get_by_label("Whose phone?").fill("Dr. Lee")
    button(tab, "Pair a phone").click()
    topic = tab.locator("#topic").input_value()
    assert load_settings(site.config).notify[1].url == f"{anna.removesuffix('anna')}{topic}?mode=private"
    button(tab, "It is subscribed").click()

    lee, anna = (tab.locator(".contact", has_text=it) for it in ("Dr. Lee", "Anna"))
    lee.locator("summary").click()
    lee.get_by_label("Pictures").select_option("Silhouettes only")
    eventually(lambda: routes(site)["contacts"][1]["picture"] == "silhouette")
    lee.get_by_label("Tell them").select_option("120")
    expect(lee.locator("summary")).to_contain_text("If nobody answers in 2 min")
    button(lee, "Show the invitation").click()
    expect(tab.locator("#topic")).to_have_value(topic)
    anna.locator("summary").click()
    button(anna, "Show the invitation").click()
    expect(tab.locator("#topic")).to_have_value("anna")
    assert "SECRET" not in tab.content()
    tab.once("dialog", lambda dialog: dialog.accept())
    button(anna, "Remove").click()
    expect(tab.locator("#invitation")).to_be_hidden()
    expect(lee.locator("summary")).to_contain_text("At once, as nobody is told sooner")

    tab.get_by_text("The number of whoever lives here").click()
    tab.get_by_label("Their phone number").fill("Mum")
    button(tab, "Save number").click()
    expect(tab.get_by_text("Write only the number")).to_be_visible()
    tab.get_by_label("Their phone number").fill(" +44 20 7946 0123 ")
    button(tab, "Save number").click()
    eventually(lambda: routes(site)["phone"] == "+44 20 7946 0123")

    ntfy.stop()
    site.restart()
    eventually(lambda: site.ask("/healthz").json.get("notifications", {}).get("unreachable") == 1)
    expect(tab.locator("#routes")).to_contain_text("Nobody can be reached")
    ntfy.start()
    expect(tab.locator("#routes")).not_to_contain_text("be reached")


def test_contacts_are_changed_in_the_file_and_nothing_else_is(commands, broker, tmp_path):
    text = f'# Mum\n[[notify]]\nurl = "json://{HOST}:1/a"  # the hub\n\n[alerts]\ndwell_s = 2\n'
    site = Site(commands, broker, tmp_path, text).start()
    topics = {
        site.ask("/api/contacts/pair", {"name": NAME, "address": f"{HOST}:1"}).json["topic"] for _ in "ab"
    }
    assert len(topics) == 2 and all(re.fullmatch(r"camd-\w{20}", topic) for topic in topics)
    first, second, third = (contact["id"] for contact in routes(site)["contacts"])
    changes = {"after_s": 120, "picture": True, "alerts": ["fall"], "name": "Ben"}
    assert site.ask("/api/contacts/change", {"id": third} | changes).status == 200
    assert site.ask("/api/contacts/remove", second).status == 200
    hub, ben = load_settings(site.config).notify
    assert (hub.name, ben.name, ben.after_s, ben.picture, ben.alerts) == ("", "Ben", 120, True, ("fall",))
    assert [contact["id"] for contact in routes(site)["contacts"]] == [first, third]
    saved = site.config.read_text()
    assert saved.startswith(text)

    for path, sent, words in [
        ("contacts/add", {"name": "a", "address": "nosuch://SECRET"}, "does not understand"),
        ("contacts/add", {"name": "a", "address": "syslog://SECRET"}, "must go in the settings file"),
        ("contacts/add", {"name": "a\nb", "address": f"json://{HOST}:1/SECRET"}, "expected one line"),
        ("contacts/pair", {"name": "a", "address": f"http://me:SECRET@{HOST}"}, "Write the server as"),
        ("contacts/change", {"id": first, "url": "SECRET"}, "unknown field"),
        ("contacts/change", {"id": first, "after_s": -1}, "The contact's wait"),
        ("contacts/remove", second, "no longer"),
        ("contacts/invitation", first, "has no invitation"),
        ("contacts/invitation", second, "has no invitation"),
        ("broker", "http://SECRET", "expected mqtt://"),
        ("broker", f"mqtt://SECRET@{HOST}:1", "Give the password"),
        ("broker", f"mqtt://{HOST}:1", "comes from --set"),
        ("heartbeat", "file:///SECRET", "expected https://"),
    ]:
        error = site.ask(f"/api/{path}", sent).json["error"]
        assert words in error and "SECRET" not in error
    assert site.config.read_text() == saved


def test_a_contact_that_would_stop_the_next_start_is_refused(commands, broker, tmp_path):
    settings = load_settings(
        overrides=[f"{key}={value}" for key, value in (SMALL | {"web.listen": 1}).items()]
    )
    tight = int(Pipeline(settings).memory_plan.for_daemon(settings).process_mib) + 1
    site = Site(commands, broker, tmp_path, f"memory.process_mib = {tight}\n").start()
    assert (
        "would not fit" in site.ask("/api/contacts/pair", {"name": "a", "address": f"{HOST}:1"}).json["error"]
    )
    assert load_settings(site.config).notify == ()


def test_a_new_broker_is_taken_in_the_same_process_and_session(commands, broker, tmp_path):
    (tmp_path / "secret").write_text("old\n")
    old = f'[mqtt]\nurl = "mqtt://me@{HOST}:1"\npassword_file = "{tmp_path / "secret"}"\n'
    site = Site(commands, broker, tmp_path, old, {"mqtt.url": None}, password=True)
    site.launch().wait_for_output("the set-up page is at")
    site.log_in()
    heard = broker.listen("camd/porch/alert/fall")
    assert site.ask("/api/test-alert", None).status == 200
    assert site.ask("/api/broker", broker.url).status == 200
    heard.wait_for("camd/porch/alert/fall", state="confirmed", test=True)
    eventually(lambda: routes(site)["broker_has_listener"])
    assert routes(site)["broker"] == f"{HOST}:{broker.port}"
    assert load_settings(site.config).mqtt.password_file is None
    site.daemon.process.terminate()
    assert site.daemon.exit_status() == 0


def test_a_websocket_broker_is_taken_and_its_denial_is_shown(commands, stopped_broker, tmp_path, open_tab):
    (tmp_path / "rules").write_text("topic deny camd/porch/state\ntopic readwrite #\n")
    port = stopped_broker.start_with_websockets(f"acl_file {tmp_path}/rules")
    old = f'[mqtt]\nurl = "mqtt://{HOST}:1"\n'
    site = Site(commands, stopped_broker, tmp_path, old, {"mqtt.url": None})
    site.launch().wait_for_output("the set-up page is at")
    assert site.ask("/api/broker", f"ws://{HOST}:{port}/mqtt").status == 200
    tab = open_tab(site.url, "phone")
    expect(tab.locator("#troubles")).to_contain_text("does not let camd publish camd/porch/state")
    expect(tab.locator("#health")).to_contain_text("Needs attention")
