"""The guide's step for choosing the camera, in Chromium at phone size."""

import pytest
from playwright.sync_api import expect

from camd.config.loading import load_settings
from camd.simulator.scene import SimulatedScene
from tests.support import namespace
from tests.support.broker import eventually
from tests.support.onvif import LOGIN, OnvifCamera
from tests.support.page import Site
from tests.support.picamera import plug_in_for_children
from tests.support.rtsp import RtspServer, write_scene_video

SMALL_YARD = '[camera]\nsource = "demo:crowd:0"\n'


@pytest.fixture
def site(commands, broker, tmp_path):
    return Site(commands, broker, tmp_path, SMALL_YARD, {"camera.source": None}).start()


@pytest.fixture
def step(site, open_tab):
    tab = open_tab(site.url, "phone")
    tab.locator("#set-up").click()
    expect(tab.get_by_role("img", name="The camera's picture")).to_be_visible()
    return tab


def press(tab, name):
    tab.get_by_role("button", name=name).click()


def test_a_typed_address_is_tried_turned_and_saved(site, step, tmp_path):
    answers = []
    step.on("response", lambda answer: "api/camera" in answer.url and answers.append(answer))
    video = write_scene_video(SimulatedScene(width=320, height=240), tmp_path / "a.mp4", 6)
    with RtspServer(video, login=LOGIN) as server:
        step.get_by_text("Type an address").click()
        step.get_by_label("Address", exact=True).fill(server.url)
        step.get_by_label("User name").fill(f" {LOGIN[0]} ")
        step.get_by_label("Camera password").fill("wrong")
        press(step, "Show its picture")
        expect(step.get_by_text("the user name or password is wrong")).to_be_visible()
        step.get_by_label("Camera password").fill(LOGIN[1])
        press(step, "Show its picture")
        expect(step.get_by_text("It works: 320x240")).to_be_visible()
        assert site.config.read_text() == SMALL_YARD
        press(step, "Turn the picture")
        expect(step.get_by_role("img", name="The camera's picture")).to_have_attribute("width", "240")
        press(step, "Use this camera")
        expect(step.locator("#guide-title")).not_to_have_text("Choose the camera")
        press(step, "1. Camera")
        expect(step.get_by_text(f"In use now: rtsp://127.0.0.1:{server.port}")).to_be_visible()
        expect(step.get_by_role("img", name="The camera's picture")).to_have_attribute("height", "320")
        server.stop()
        server._options["login"] = (LOGIN[0], "changed")
        server.start()
        step.get_by_text("Its password has changed").click()
        step.locator("#guide form:visible").get_by_label("Camera password").fill("changed")
        press(step, "Show its picture")
        press(step, "Use this camera")
        expect(step.locator("#guide-title")).not_to_have_text("Choose the camera")
    assert load_settings(site.config).camera.source == server.url.replace("//", "//ad%3Cmin:changed@")
    assert load_settings(site.config).camera.rotate == 90
    said = site.daemon.output + "".join(answer.text() for answer in answers if answer.status == 422)
    said += site.ask("/api/camera").body.decode() + site.ask("/api/overview").body.decode()
    assert "p%40ss" not in said and "p@ss" not in said and f"{server.port}/camera" not in said


def test_one_press_keeps_the_camera_and_a_switch_turns_clips_on(site, step):
    step.get_by_text("Video clips").click()
    step.get_by_label("Save a short video of each alert").check()
    expect(step.get_by_text("Clips are on.")).to_be_visible()
    saved = site.config.read_text()
    assert load_settings(site.config).evidence.clips
    press(step, "Keep this camera")
    expect(step.locator("#guide-title")).not_to_have_text("Choose the camera")
    assert site.config.read_text() == saved


def test_a_masked_module_is_widened_only_by_its_switch(commands, broker, tmp_path, open_tab, monkeypatch):
    plug_in_for_children(monkeypatch, "imx708")
    masked = "privacy = [{points = [[0, 0], [0.2, 0], [0.2, 1]]}]\n"
    site = Site(commands, broker, tmp_path, masked, {"camera.source": None})
    site.launch().wait_for_output("the set-up page is at")
    assert site.ask("/api/camera", {"rotate": 0}).status == 200
    assert site.config.read_text() == masked
    tab = open_tab(site.url, "phone")
    tab.locator("#set-up").click()
    picture = tab.get_by_role("img", name="The camera's picture")
    shape = "canvas => Math.round(10 * canvas.width / canvas.height)"
    assert picture.evaluate(shape) == 13
    expect(tab.get_by_text("privacy masks do not move")).to_be_visible()
    tab.get_by_label("Show the whole view").check()
    eventually(lambda: picture.evaluate(shape) == 18)
    assert site.ask("/api/overview").json["state"]["stale_shapes"]
    tab.get_by_label("This is a night camera").check()
    eventually(lambda: load_settings(site.config).camera.noir)


def test_a_recorder_is_found_on_the_network_and_the_chosen_channel_saved(request, tmp_path):
    if not namespace.is_inside():
        return namespace.run_inside(request.node.nodeid)
    video = write_scene_video(SimulatedScene(width=320, height=240), tmp_path / "a.mp4", 6)
    profiles = {"Yard": (320, 240, "a"), "<i>Bedroom": (320, 240, "b")}
    with (
        RtspServer(video, login=LOGIN) as server,
        OnvifCamera({"<i>Bedroom": server.url}, profiles=profiles, media2=True) as camera,
        camera.discoverable("onvif://www.onvif.org/name/%3Cb%3EHall onvif://www.onvif.org/hardware/C200"),
    ):
        site, step = map(request.getfixturevalue, ("site", "step"))
        expect(step.get_by_text("Looking for cameras")).to_be_hidden()
        assert camera.probes == 0
        press(step, "Search the network")
        press(step, "<b>Hall C200")
        form = step.locator("#guide form:visible")
        form.get_by_label("User name").fill(LOGIN[0])
        form.get_by_label("Camera password").fill("wrong")
        press(step, "Show its picture")
        expect(step.get_by_text("refused this user name and password")).to_be_visible()
        assert camera.failed_logins == 1
        form.get_by_label("Camera password").fill(LOGIN[1])
        press(step, "Show its picture")
        press(step, "Camera 2 <i>Bedroom")
        press(step, "Choose another")
        press(step, "Camera 2 <i>Bedroom")
        press(step, "Use this camera")
        expect(step.locator("#guide-title")).not_to_have_text("Choose the camera")
        assert load_settings(site.config).camera.pixel_aspect == 1.333
        assert load_settings(site.config).camera.source.endswith(f"@127.0.0.1:{server.port}/camera")
        eventually(lambda: site.ask("/api/live").status == 200)


def test_a_clip_of_a_raw_camera_plays_in_the_browser(commands, broker, tmp_path, open_tab):
    site = Site(commands, broker, tmp_path, "evidence = {clips = true, post_roll_s = 1}").start()
    site.ask("/api/test-alert", None)
    path = f"evidence/{site.ask('/api/overview').json['alerts'][0]['event']['id']}/clip"
    eventually(lambda: site.ask(f"/{path}").status == 200)
    play = """async (src) => {
        const video = Object.assign(document.createElement("video"), { src, muted: true });
        await video.play();
        return [video.videoWidth, video.videoHeight];
    }"""
    assert open_tab(site.url, "phone").evaluate(play, path) == [160, 120]
