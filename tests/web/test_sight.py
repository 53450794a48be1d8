"""What the page says of what camd cannot see, or does not look at, in Chromium."""

import cv2
import pytest
from playwright.sync_api import expect

from camd.config.loading import load_settings
from camd.simulator.scene import SimulatedScene
from camd.tools.output.pictures import to_bgr
from camd.tools.output.video import VideoWriter
from tests.support.page import Site
from tests.support.staging import Stage, across
from tests.support.views import shot

YARD = to_bgr(SimulatedScene(people=0, width=320, height=240).frame(0))

ZONE = '[[zone]]\nname = "lawn"\npoints = [[0.1, 0.1], [0.5, 0.1], [0.5, 0.5]]\n'


def site_showing(pictures, commands, broker, folder, text="", size=(320, 240)):
    video = VideoWriter(folder / "view.mp4", size, 10)
    for picture in pictures:
        video.write(picture)
    video.close()
    settings = {"camera.source": folder / "view.mp4", "camera.loop": "true", "alerts.tamper_s": 2}
    return Site(commands, broker, folder, text, settings=settings).start()


def two_screens(index):
    picture = YARD.copy()
    for left, lead in (30, 0), (190, 6):
        picture[40:100, left : left + 96] = shot((index + lead) // 12 + left, index / 10, (96, 60))
    return picture


def test_blindness_is_on_the_page_in_the_state_and_alerted(commands, broker, tmp_path, open_tab):
    heard = broker.listen()
    site = site_showing([cv2.convertScaleAbs(YARD, alpha=8)] * 20, commands, broker, tmp_path)
    tab = open_tab(site.url, "phone")
    expect(tab.locator("#blind")).to_contain_text("A fall may not be seen: light dazzles")
    expect(tab.locator("#summary")).to_have_text("The camera cannot see")
    expect(tab.locator("#alerts li").first).to_contain_text("Cannot see")
    heard.wait_for("camd/porch/state", blind="glare")
    heard.wait_for("camd/porch/alert/tamper", state="confirmed", evidence=["glare"])
    assert site.metric("blind") == 1


def test_a_camera_on_its_side_is_turned_upright_from_the_banner(commands, broker, tmp_path, open_tab):
    stage, heard = Stage(across(y=0.7, seconds=6), size=1.3), broker.listen()
    pictures = (cv2.rotate(to_bgr(stage.frame(i)), cv2.ROTATE_90_COUNTERCLOCKWISE) for i in range(70))
    site = site_showing(pictures, commands, broker, tmp_path, ZONE, (240, 320))
    tab = open_tab(site.url, "phone")
    expect(tab.locator("#blind")).to_contain_text("on its side")
    heard.wait_for("camd/porch/state", blind="sideways")
    heard.wait_for("camd/porch/alert/tamper", state="confirmed", evidence=["sideways"])
    for name in "Turn it upright", "Turn the picture", "Keep this camera":
        tab.get_by_role("button", name=name).click()
    expect(tab.locator("#guide-steps [aria-current]")).to_contain_text("Purpose")
    tab.get_by_role("button", name="Leave set-up").click()
    assert load_settings(site.config).camera.rotate == 90
    expect(tab.locator("#blind")).to_be_hidden()
    expect(tab.locator("#stale-shapes")).to_be_visible()  # The zone did not turn with the picture.
    assert site.ask("/api/shapes", site.ask("/api/shapes").json).status == 200
    expect(tab.locator("#stale-shapes")).to_be_hidden()


def test_shapes_do_not_fit_a_turned_camera_until_they_are_confirmed(commands, broker, tmp_path, open_tab):
    heard, turned = broker.listen(), cv2.flip(YARD, -1)
    site = site_showing([YARD] * 30 + [turned] * 200, commands, broker, tmp_path, ZONE)
    heard.wait_for("camd/porch/alert/tamper", state="confirmed", evidence=["turned"])
    site.restart()
    heard.wait_for("camd/porch/state", stale_shapes=True)
    tab = open_tab(site.url, "phone")
    expect(tab.locator("#summary")).to_have_text("Zones and masks no longer fit")
    assert site.metric("stale_shapes") == 1
    tab.get_by_role("button", name="They still fit").click()
    expect(tab.locator("#stale-shapes")).to_be_hidden()
    assert site.metric("stale_shapes") == 0


def test_screens_are_offered_remembered_refused_and_masked(commands, broker, tmp_path, open_tab):
    site = site_showing(map(two_screens, range(120)), commands, broker, tmp_path)
    tab = open_tab(site.url, "desktop")
    rows = tab.locator("#screens li")
    expect(rows).to_have_count(2)
    expect(tab.locator("#learnt .ignore polygon")).to_have_count(2)
    refused, kept = site.ask("/api/overview").json["screens"]
    rows.first.get_by_role("button", name="Not a screen").click()
    expect(rows).to_have_count(1)
    site.restart()
    assert [it["id"] for it in site.ask("/api/overview").json["screens"]] == [kept["id"]]
    tab.reload()
    expect(rows).to_contain_text("It is playing")
    rows.get_by_role("button", name="Always ignore").click()
    expect(tab.locator("#screens-card")).to_be_hidden()
    [mask] = load_settings(site.config).ignore
    assert mask.points[0] == pytest.approx(kept["points"][0], abs=0.03)
    assert site.ask("/api/offers/dismiss", refused["id"]).status == 404
