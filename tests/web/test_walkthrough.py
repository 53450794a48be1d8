"""docs/guide/set-up.md from the claim on: Chromium at phone size, a real fall over RTSP, ntfy and SMTP."""

import json
import re
import socket
import time
import urllib.request
from datetime import datetime

import pytest
from playwright.sync_api import expect

from camd.tools.sandbox.local_broker import HOST, free_port
from tests.support.broker import PATIENCE
from tests.support.hand import Hand
from tests.support.ntfy import press
from tests.support.page import CODE, PASSWORD
from tests.support.paths import FOOTAGE
from tests.support.rtsp import RtspServer, write_filtered_video

CLIP = FOOTAGE / "falls" / "le2i-coffee-23.mp4"
WALKS_UNTIL_S = 7

pytestmark = pytest.mark.skipif(not CLIP.exists(), reason="there is no footage at ../shared/footage")


def write_installed_settings(folder, port, broker):
    """As an install leaves them, but for the ports, and a camera module that is not there."""
    (folder / "web-password.claim").write_text(f"{CODE}\n")
    web = f'[web]\nlisten = "{HOST}:{port}"\npassword_file = "{folder / "web-password"}"\n'
    (folder / "camd.toml").write_text(f'[mqtt]\nurl = "{broker.url}"\n{web}')
    return folder / "camd.toml"


def follow_the_guide(tab, camera, ntfy, mail):
    """Returns Anna's topic. Ben is told by e-mail if she has not answered in a minute."""
    hand = Hand(tab, "phone")
    expect(tab.get_by_label("Set-up code")).to_be_visible()
    assert tab.request.get(f"{tab.url}api/live", headers={"X-Camd": "1"}).status == 401
    tab.get_by_label("Set-up code").fill(CODE)
    tab.get_by_label("Choose a password").fill(PASSWORD)
    hand.press("Start set-up")

    tab.get_by_text("Type an address").click()
    tab.get_by_label("Address", exact=True).fill(camera.url)
    hand.press("Show its picture")
    hand.press("Use this camera")

    hand.press("Watching over someone")
    tab.get_by_label("What is this room or place called?").fill("kitchen")
    hand.press("Continue")
    expect(tab.locator("#verdict.good")).to_be_visible()
    hand.press("Continue")
    hand.draw("Resting place", [(0.02, 0.05), (0.2, 0.05), (0.2, 0.2)])
    hand.press("Continue")

    tab.get_by_label("Whose phone?").fill("Anna")
    tab.get_by_text("I run my own ntfy server").click()
    tab.get_by_label("ntfy server").fill(ntfy.url)
    hand.press("Pair a phone")
    topic = tab.locator("#topic").input_value()
    hand.press("It is subscribed")
    tab.get_by_text("Other services").click()
    tab.get_by_label("Who is it?").fill("Ben")
    tab.get_by_label("Apprise address").fill(mail.address)
    hand.press("Add contact")
    ben = tab.locator(".contact", has_text="Ben")
    ben.locator("summary").click()
    ben.get_by_label("Tell them").select_option("60")
    expect(ben.locator("summary")).to_contain_text("If nobody answers in 1 min")
    hand.press("Send test alert")
    expect(tab.locator("#test-results .good")).to_have_text([re.compile("Anna"), re.compile("Ben")])
    ntfy.wait_for(topic, "Test alert in the kitchen")
    mail.wait_for("Test alert in the kitchen")
    hand.press("Yes, it rang")
    expect(tab.locator("#home")).to_be_visible()
    expect(tab.locator("#routes")).to_be_empty()
    return topic


def write_fall(folder, take):
    """Each take has its own sensor noise. Pictures that repeat to the bit are those of a frozen camera."""
    filters = f"tpad=stop_mode=clone:stop_duration=50,noise=c0s=3:c0f=t:all_seed={take}"
    return write_filtered_video(CLIP, filters, folder / f"fall-{take}.mp4")


def replay(camera, video):
    camera.stop()
    camera.video = video
    camera.start()


def test_from_the_claim_to_a_ringing_phone(commands, broker, ntfy, mail, open_tab, tmp_path):
    there_and_back = (
        f"trim=end={WALKS_UNTIL_S},split[a][b];[b]reverse[c];[a][c]concat,loop=8:{50 * WALKS_UNTIL_S}"
    )
    walk = write_filtered_video(CLIP, there_and_back, tmp_path / "walk.mp4")
    first_fall, second_fall = write_fall(tmp_path, 1), write_fall(tmp_path, 2)
    config = write_installed_settings(tmp_path, port := free_port(), broker)
    with RtspServer(walk) as camera:
        daemon = commands.start("run", "--config", config)
        daemon.wait_for_output("the set-up page is at")
        tab = open_tab(f"http://{HOST}:{port}/", "phone")
        topic = follow_the_guide(tab, camera, ntfy, mail)
        heard, falls = broker.listen(), f"camd/{socket.gethostname()}/alert/fall"

        with urllib.request.urlopen(f"{ntfy.url}/{topic}/json", timeout=PATIENCE) as phone:
            replay(camera, first_fall)
            rung = next(
                it for it in map(json.loads, phone) if "Possible fall in the kitchen" in it.get("title", "")
            )
            arrived = time.time()
        first = heard.wait_for(falls, state="confirmed").json
        delay = arrived - datetime.fromisoformat(first["time"].replace("Z", "+00:00")).timestamp()
        print(f"from the confirmation to the subscriber: {delay:.2f} s")
        assert delay <= 2 and rung["priority"] == 5
        expect(tab.locator("#fall")).to_be_visible()
        press(rung)
        heard.wait_for(falls, incident=first["incident"], state="cleared", evidence=["acknowledged"])
        ntfy.wait_for(topic, "Anna is on it")
        expect(tab.locator("#fall")).to_be_hidden()

        assert mail.mails("Possible fall") == []

        ntfy.stop()
        replay(camera, second_fall)
        second = heard.wait_for(falls, count=2, state="confirmed").json
        daemon.wait_for_output("Anna cannot be notified")
        mail.wait_for("Possible fall in the kitchen")  # Ben is not kept waiting for her answer.
        daemon.process.kill()
        daemon.exit_status()
        camera.freeze()  # So that whatever arrives was stored, and not seen anew.
        restarted = commands.start("run", "--config", config)
        restarted.wait_for_output("Anna cannot be notified")
        late = ntfy.start().wait_for(topic, "This message is late")
        assert late["title"].startswith("Possible fall in the kitchen") and late["priority"] == 5

        press(rung)  # the old button
        press(late, "False alarm")
        ended = heard.wait_for(falls, incident=second["incident"], state="cleared").json
        assert (ended["evidence"], ended["by"]) == (["acknowledged", "false-alarm"], "Anna")
        mail.wait_for("Anna says that it was a false alarm")
    assert topic not in daemon.output + restarted.output
