"""Retakes the manual's pictures on the simulated scene: python -m tests.pictures"""

import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

import cv2
import numpy as np
from playwright.sync_api import expect, sync_playwright

from camd.simulator.scene import SimulatedScene
from camd.simulator.scripts import demo_poses
from tests.support.broker import PATIENCE, Broker
from tests.support.commands import Commands
from tests.support.hand import Hand
from tests.support.ntfy import Ntfy
from tests.support.page import CODE, PASSWORD, Site
from tests.support.paths import CHECKOUT
from tests.support.rtsp import RtspServer, write_scene_video
from tests.web.conftest import DEVICES, QUIET

IMAGES = CHECKOUT / "docs" / "images"
NEARER = 1.5  # The yard's people are too small for the guide.


def nearer(time):
    return (pose._replace(size=NEARER) for pose in demo_poses(time))


def save(name, *shots):
    pictures = [cv2.imdecode(np.frombuffer(shot, np.uint8), cv2.IMREAD_COLOR) for shot in shots]
    framed = [cv2.copyMakeBorder(it, 2, 2, 6, 6, cv2.BORDER_CONSTANT, value=(190,) * 3) for it in pictures]
    cv2.imwrite(str(IMAGES / f"{name}.jpg"), np.hstack(framed), [cv2.IMWRITE_JPEG_QUALITY, 80])


def walk_through(tab, ntfy):
    hand = Hand(tab, "phone")

    def shot(showing=None):
        tab.wait_for_timeout(1200)
        if showing:
            tab.locator(showing).evaluate("it => it.scrollIntoView({block: 'center'})")
        return tab.screenshot()

    def let_the_fall_pass():
        """Its banner would cover the next pictures, and would outlast a restart."""
        expect(tab.locator("#fall")).to_be_visible()
        expect(tab.locator("#fall")).to_be_hidden()

    tab.get_by_label("Set-up code").fill(CODE)
    tab.get_by_label("Choose a password").fill(PASSWORD)
    claim = shot()
    hand.press("Start set-up")
    camera = shot()
    hand.press("Keep this camera")
    hand.press("Watching over someone")
    tab.get_by_label("What is this room or place called?").fill("yard")
    save("guide-camera", claim, camera, shot())
    let_the_fall_pass()
    hand.press("Continue")
    expect(tab.locator("#verdict.good")).to_be_visible()
    walk = shot()
    hand.press("Continue")
    hand.draw("Resting place", [(0.65, 0.56), (0.95, 0.56), (0.95, 0.66), (0.65, 0.66)])
    save("guide-room", walk, shot())
    hand.press("Continue")
    let_the_fall_pass()
    tab.get_by_label("Whose phone?").fill("Anna")
    tab.get_by_text("I run my own ntfy server").click()
    tab.get_by_label("ntfy server").fill(ntfy.url)
    hand.press("Pair a phone")
    invitation = shot("#invitation .halves")
    hand.press("It is subscribed")
    hand.press("Send test alert")
    expect(tab.locator("#test-results")).to_contain_text("accepted by the service")
    test = shot("#test-results")
    hand.press("Yes, it rang")
    expect(tab.locator("#fall")).to_be_hidden()
    expect(tab.locator("#fall")).to_contain_text("Someone has fallen")
    save("guide-phones", invitation, test, shot())


def main():
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker, ntfy = Broker(), Ntfy(folder)
        for server in (broker, ntfy):
            server.start()
            stack.callback(server.stop)
        camera = stack.enter_context(
            RtspServer(write_scene_video(SimulatedScene(script=nearer), folder / "yard.mp4", 180))
        )
        settings = {"camera.source": camera.url, "camera.name": "yard"}
        site = Site(
            stack.enter_context(Commands(folder, False)), broker, folder, "", settings, code=CODE
        ).start()
        playwright = stack.enter_context(sync_playwright())
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        expect.set_options(timeout=1000 * PATIENCE)
        phone = browser.new_context(**DEVICES["phone"], locale="en-GB")
        (tab := phone.new_page()).goto(site.url)
        walk_through(tab, ntfy)
        desktop = browser.new_context(
            **DEVICES["desktop"], locale="en-GB", storage_state=phone.storage_state()
        )
        (tab := desktop.new_page()).goto(site.url)
        expect(tab.locator("#fall")).to_be_hidden()
        expect(tab.locator("#tracks .track")).to_have_count(3)
        tab.wait_for_timeout(3000)
        save("set-up-page", tab.screenshot())


if __name__ == "__main__":
    main()
